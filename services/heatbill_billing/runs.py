"""A run is every closing of one period. Each of its contracts is billed, held or waiting."""

from collections.abc import Sequence
from datetime import date, timedelta

from pydantic import BaseModel, Field
from sqlalchemy import Subquery, func
from sqlalchemy.dialects.postgresql import distinct_on
from sqlmodel import col, select

from heatbill_billing.handlers import start_runs
from heatbill_billing.tables import Settlement, StoredClosing
from heatbill_contracts import PeriodClosed
from heatbill_contracts.values import ONE_DAY, Period
from heatbill_runtime.database import Work


class Run(Period):
    billed: int
    held: int
    waiting: int
    finished: bool = Field(description="Every closing is counted, and each of its contracts settled.")
    not_supplied: list[str] = Field(description="Named by the last closing, but unknown or not supplied.")


class Held(BaseModel):
    contract_id: str
    reason: str

    def __str__(self) -> str:
        return f"{self.contract_id}: {self.reason}"


async def close(work: Work, event: PeriodClosed) -> None:
    await start_runs(work, [event])
    await work.publish([event])


async def list_all(work: Work) -> list[Run]:
    days = await work.session.exec(select(col(StoredClosing.first_day), col(StoredClosing.last_day)).distinct())
    return [run for first, last in sorted(days) if (run := await status(work, Period(first_day=first, last_day=last)))]


async def status(work: Work, period: Period) -> Run | None:
    query = select(StoredClosing).filter_by(first_day=period.first_day, last_day=period.last_day, preview=False)
    closings = (await work.session.exec(query.order_by(col(StoredClosing.sequence)))).all()
    if not closings:
        return None
    # Asked first, so that the counts of a run that is called finished are final.
    finished = await all_settled(work, closings)
    outcomes = _outcomes(period)
    counts = dict((await work.session.exec(select(outcomes.c.state, func.count()).group_by(outcomes.c.state))).all())
    billed, held = counts.get("billed", 0), counts.get("held", 0)
    expected = 0 if finished else max(each.counted.requested if each.counted else 0 for each in closings)
    return Run(
        first_day=period.first_day,
        last_day=period.last_day,
        billed=billed,
        held=held,
        waiting=max(counts.get("waiting", 0), expected - billed - held),
        finished=finished,
        not_supplied=closings[-1].counted.not_supplied if closings[-1].counted else [],
    )


async def year_around(work: Work, day: date) -> date | None:
    """The first day of the billing year, if years go on as after the last run."""
    query = select(func.max(StoredClosing.last_day)).where(
        ~col(StoredClosing.is_cut_short), ~col(StoredClosing.preview)
    )
    if (last_day := (await work.session.exec(query)).one()) is None:
        return None
    start = last_day + ONE_DAY
    start = start.replace(year=day.year, day=1) + timedelta(days=start.day - 1)
    return start if start <= day else start.replace(year=day.year - 1)


async def held(work: Work, period: Period) -> list[Held]:
    outcomes = _outcomes(period)
    query = select(outcomes.c.contract_id, outcomes.c.reason).where(outcomes.c.state == "held")
    rows = await work.session.exec(query.order_by(outcomes.c.contract_id))
    return [Held(contract_id=contract_id, reason=reason) for contract_id, reason in rows]


async def all_settled(work: Work, closings: Sequence[StoredClosing]) -> bool:
    for closing in closings:
        settled = select(func.count()).where(Settlement.closing_id == closing.closing_id, Settlement.state != "waiting")
        if closing.counted is None or (await work.session.exec(settled)).one() < closing.counted.requested:
            return False
    return True


def _outcomes(period: Period) -> Subquery:
    """For each contract: billed if it ever was, else how its latest attempt stands."""
    return (
        select(Settlement.contract_id, Settlement.state, Settlement.reason)
        .join(StoredClosing, col(StoredClosing.closing_id) == Settlement.closing_id)
        .where(StoredClosing.first_day == period.first_day, StoredClosing.last_day == period.last_day)
        .where(~col(StoredClosing.preview))
        .ext(distinct_on(col(Settlement.contract_id)))
        .order_by(Settlement.contract_id, col(Settlement.state) != "billed", col(StoredClosing.sequence).desc())
        .subquery()
    )
