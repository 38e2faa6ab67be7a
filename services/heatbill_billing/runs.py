"""A run is every closing of one period. Each of its contracts is billed, held or waiting."""

from collections.abc import Container, Sequence
from datetime import date
from uuid import UUID

from pydantic import Field
from sqlmodel import col, select

from heatbill_billing import closings, years
from heatbill_billing.correction_warnings import Warned
from heatbill_billing.holds import Held as Held
from heatbill_billing.holds import HeldIn as HeldIn
from heatbill_billing.tables import StoredClosing
from heatbill_contracts import PeriodClosed
from heatbill_contracts.values import ONE_DAY, Period
from heatbill_runtime.database import Work

# A contract is held if its latest attempt is, and it was never billed.
_HELD = """
    FROM billing.closings JOIN billing.settlements USING (closing_id)
    WHERE state = 'held' AND NOT preview AND NOT EXISTS (
        SELECT FROM billing.closings AS other, LATERAL (
            SELECT state FROM billing.settlements AS attempt
            WHERE (attempt.closing_id, attempt.contract_id) = (other.closing_id, settlements.contract_id) OFFSET 0
        ) AS attempt
        WHERE (other.first_day, other.last_day) = (closings.first_day, closings.last_day) AND NOT other.preview
            AND other.closing_id <> closings.closing_id
            AND (attempt.state = 'billed' OR other.sequence > closings.sequence)
    )
"""
_OF_PERIOD = "AND first_day = :first_day AND last_day = :last_day"


class Run(Period):
    billed: int
    held: int
    waiting: int
    finished: bool = Field(description="Every closing is counted, and each of its contracts settled.")
    not_supplied: list[str] = Field(description="Named by the last closing, but unknown or not supplied.")
    not_due: int = Field(default=0, description="Supplied, but billed less often: a longer period takes them.")
    year_ends_on: date | None = Field(default=None, description="Where move-out or interim bills cut a year short.")


class StartedRun(Run, Warned):
    """A run, with the warnings about the closing that was just made."""


async def close(work: Work, event: PeriodClosed) -> None:
    await closings.note(work, [event.closing])
    await work.publish([event])


async def list_all(work: Work, window: slice = slice(None), *, newest_first: bool = False) -> list[Run]:
    query = select(col(StoredClosing.first_day), col(StoredClosing.last_day)).filter_by(preview=False).distinct()
    days = sorted(await work.session.exec(query), reverse=newest_first)[window]
    return [run for first, last in days if (run := await status(work, Period(first_day=first, last_day=last)))]


async def status(work: Work, period: Period) -> Run | None:
    query = select(StoredClosing).filter_by(first_day=period.first_day, last_day=period.last_day, preview=False)
    attempts = (await work.session.exec(query.order_by(col(StoredClosing.sequence)))).all()
    if not attempts:
        return None
    # Counted after the closings were read, so that the counts of a run that is called finished are final.
    [(held,)] = await work.sql(f"SELECT count(*) {_HELD} {_OF_PERIOD}", **_days(period))
    last = attempts[-1]
    general = [closing.counted for closing in attempts if closing.counted and closing.is_of_everyone]
    return Run(
        **_days(period),
        billed=sum(closing.billed for closing in attempts),
        held=held,
        waiting=max(closing.waiting for closing in attempts),
        finished=all(closing.is_finished for closing in attempts),
        not_supplied=last.counted.not_supplied if last.counted else [],
        not_due=general[-1].not_due if general else 0,
        year_ends_on=last.counted.closing.last_day if last.counted and last.is_cut_short else None,
    )


async def year_around(work: Work, day: date) -> date | None:
    """The first day of the network's billing year, for a contract that has no bill yet.

    Years go on as in the last yearly run. Short periods count only if there was none, and never one contract's.
    """
    query = select(StoredClosing).filter_by(is_cut_short=False, preview=False).order_by(col(StoredClosing.last_day))
    closed = (await work.session.exec(query)).all()
    yearly = [closing for closing in closed if closing.period.is_a_year]
    if yearly:
        last = max(yearly, key=lambda closing: (closing.is_of_everyone, closing.last_day))
        return years.around(day, last.last_day + ONE_DAY)
    first = next((closing for closing in closed if closing.is_of_everyone), None)
    return years.around(day, first.first_day) if first else None


async def unsettled_before(work: Work, first_day: date, contract_ids: Sequence[str]) -> dict[str, Period]:
    """Those contracts that are held or wait in a run that ends on that day's eve, each with its period."""
    rows = await work.sql(
        """SELECT contract_id, min(first_day) FROM billing.closings JOIN billing.settlements USING (closing_id)
        WHERE last_day = :eve AND NOT preview AND contract_id = ANY (:ids) AND state IN ('held', 'waiting')
        GROUP BY contract_id""",
        eve=first_day - ONE_DAY,
        ids=list(contract_ids),
    )
    return {contract_id: Period(first_day=since, last_day=first_day - ONE_DAY) for contract_id, since in rows}


async def held(work: Work, period: Period, window: slice = slice(0, None)) -> list[Held]:
    statement = f"""
        SELECT contract_id, reason, details {_HELD} {_OF_PERIOD} ORDER BY contract_id OFFSET :start LIMIT :count
    """
    return [Held.from_row(row._asdict()) for row in await work.sql(statement, **_days(period), **_bounds(window))]


async def held_anywhere(work: Work, contract_id: str | None, window: slice = slice(0, None)) -> list[HeldIn]:
    statement = f"""
        SELECT contract_id, reason, details, first_day, last_day {_HELD}
        AND contract_id = coalesce(:contract_id, contract_id)
        ORDER BY first_day DESC, last_day, contract_id OFFSET :start LIMIT :count
    """
    rows = await work.sql(statement, contract_id=contract_id, **_bounds(window))
    return [HeldIn.from_row(row._asdict()) for row in rows]


async def count_held(work: Work) -> int:
    """In all runs. It reads only the held settlements, which have an index of their own."""
    [(count,)] = await work.sql(f"SELECT count(*) {_HELD}")
    return int(count)


async def count_settled(work: Work, closing_id: UUID, contract_ids: Sequence[str], held_ids: Container[str]) -> None:
    """Before the batch is marked. A contract that an earlier closing has billed counts there."""
    closing = await work.session.get_one(StoredClosing, closing_id)
    billed_ids = [contract_id for contract_id in contract_ids if contract_id not in held_ids]
    [(before,)] = await work.sql(
        """SELECT count(DISTINCT contract_id) FROM billing.closings, LATERAL (
            SELECT contract_id FROM billing.settlements
            WHERE closing_id = closings.closing_id AND contract_id = ANY (:ids) AND state = 'billed' OFFSET 0
        ) AS earlier WHERE NOT preview AND closing_id <> :own """
        + _OF_PERIOD,
        ids=billed_ids,
        own=closing.closing_id,
        **_days(closing),
    )
    closing.settled += len(contract_ids)
    closing.billed += len(billed_ids) - before


async def hold_again(work: Work, days: Period, hold: Held) -> None:
    """In every run that touches these days, the contract is no longer billed."""
    reopened = await work.sql(
        """UPDATE billing.settlements SET state = 'held', reason = :reason, details = :details FROM billing.closings
        WHERE closings.closing_id = settlements.closing_id AND contract_id = :contract_id AND state = 'billed'
            AND first_day <= :last_day AND last_day >= :first_day AND NOT preview
        RETURNING first_day, last_day, closings.closing_id""",
        contract_id=hold.contract_id,
        reason=hold.reason,
        details=hold.details,
        **_days(days),
    )
    for closing_id in {(first, last): closing_id for first, last, closing_id in reopened}.values():
        (await work.session.get_one(StoredClosing, closing_id)).billed -= 1


def _days(period: Period | StoredClosing) -> dict[str, date]:
    return {"first_day": period.first_day, "last_day": period.last_day}


def _bounds(window: slice) -> dict[str, int | None]:
    return {"start": window.start, "count": window.stop - window.start if window.stop else None}
