"""What closed days call for: each month's consumption, and breaches of an agreed return temperature."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal

from sqlmodel import col, select

from heatbill_contracts import DayClosed, MonthMeasured, ReturnTemperatureBreached
from heatbill_contracts.customers import Contract
from heatbill_contracts.metering import end_of
from heatbill_contracts.values import ONE_DAY, Period, Value
from heatbill_metering.measuring import measure_heat
from heatbill_metering.months import actual_use
from heatbill_metering.tables import Breach, KnownContract, Round
from heatbill_pricing.rounding import rounded
from heatbill_runtime.columns import among, columns_of, insert_all
from heatbill_runtime.database import Work
from heatbill_runtime.halving import do_or_reject
from heatbill_runtime.service import Task

ALLOWED_HOURS = {"week": 2, "year": 100}
LOOK_BACK = timedelta(days=14)

# A temperature holds until the next reading, and for an hour at most.
_SECONDS_ABOVE = """
    SELECT position - 1, CAST(read_at AT TIME ZONE 'Europe/Berlin' AS date) AS day, sum(seconds)
    FROM unnest(CAST(:meters AS text[]), CAST(:limits AS numeric[]), CAST(:starts AS timestamptz[]),
        CAST(:ends AS timestamptz[])) WITH ORDINALITY AS uses (meter_id, limit_c, start_at, end_at, position),
    LATERAL (
        SELECT read_at, return_c,
            least(3600, extract(epoch FROM lead(read_at, 1, end_at) OVER (ORDER BY read_at) - read_at)) AS seconds
        FROM metering.readings
        WHERE meter_id = uses.meter_id AND read_at >= start_at AND read_at < end_at
            AND verdict IS DISTINCT FROM 'rejected'
    ) AS spells
    WHERE return_c > limit_c GROUP BY position, day
"""


class DueReport(Value):
    contract_id: str
    day: date
    kind: str


async def plan_rounds(work: Work, events: list[DayClosed]) -> None:
    """A day after the month or the week, when the readings next to its end have had time to arrive."""
    months = [(event.day, "month") for event in events if event.day.day == 1]
    weeks = [(event.day, "return_temperature") for event in events if event.day.weekday() == 0]
    await work.insert_new(Round, [{"day": day, "kind": kind, "done_through": ""} for day, kind in months + weeks])


async def is_due(work: Work) -> bool:
    return await _next_round(work) is not None


async def report_batch(work: Work) -> None:
    await work.advisory_lock("reports")
    if (current := await _next_round(work)) is None:
        return
    query = select(KnownContract.contract_id).where(KnownContract.contract_id > (current.done_through or ""))
    if current.kind == "return_temperature":
        query = query.where(KnownContract.has_return_limit)
    contract_ids = (await work.session.exec(query.order_by(KnownContract.contract_id).limit(work.batch_size))).all()
    due = [DueReport(contract_id=contract_id, day=current.day, kind=current.kind) for contract_id in contract_ids]
    await do_or_reject(work, TASK, due)
    current.done_through = contract_ids[-1] if len(contract_ids) == work.batch_size else None


async def _report(work: Work, due: Sequence[DueReport]) -> None:
    """They are all of one round."""
    named = among(KnownContract.contract_id, (report.contract_id for report in due))
    query = select(col(KnownContract.contract)).where(named).order_by(KnownContract.contract_id)
    contracts = (await work.session.exec(query)).all()
    await (_report_month if due[0].kind == "month" else _report_breaches)(work, contracts, due[0].day)


TASK = Task("job.report", DueReport, _report)


async def _report_month(work: Work, contracts: Sequence[Contract], day: date) -> None:
    """The law asks for actual use, so a month that would be an estimate is not reported."""
    month = Period(first_day=(day - ONE_DAY).replace(day=1), last_day=day - ONE_DAY)
    wanted = [(contract, supplied) for contract in contracts if (supplied := contract.supplied_in(month))]
    await work.publish(
        MonthMeasured(
            contract_id=contract.contract_id,
            customer=contract.customer,
            supply_address=contract.supply_address,
            issued_on=day,
            supplied=supplied,
            consumption_kwh=use.kwh,
            interpolated=use.interpolated,
        )
        for (contract, supplied), measured in zip(wanted, await measure_heat(work, wanted), strict=True)
        if (use := actual_use(supplied, measured))
    )


async def _report_breaches(work: Work, contracts: Sequence[Contract], monday: date) -> None:
    new_year = (monday - LOOK_BACK).replace(month=1, day=1)
    since = new_year - timedelta(days=new_year.weekday())
    uses = [
        (contract, meter.meter_id, span)
        for contract in contracts
        for meter in contract.meters
        if meter.role == "main"
        and (span := meter.serves_in(max(since, contract.starts_on), min(monday - ONE_DAY, contract.ends_on or monday)))
    ]
    rows = await work.sql(
        _SECONDS_ABOVE,
        meters=[meter_id for _, meter_id, _ in uses],
        limits=[contract.max_return_c for contract, _, _ in uses],
        starts=[end_of(span[0] - ONE_DAY) for *_, span in uses],
        ends=[end_of(span[1]) for *_, span in uses],
    )
    seconds: dict[tuple[str, str, date], Decimal] = defaultdict(Decimal)
    for position, day, amount in rows:
        contract_id = uses[position][0].contract_id
        seconds[contract_id, "week", day - timedelta(days=day.weekday())] += amount
        if day >= new_year:
            seconds[contract_id, "year", day.replace(month=1, day=1)] += amount
    breaches = [
        {"contract_id": contract_id, "within": within, "first_day": first_day, "hours": rounded(amount, 2, over=3600)}
        for (contract_id, within, first_day), amount in sorted(seconds.items())
        if amount > ALLOWED_HOURS[within] * 3600
    ]
    if breaches:
        limits = {contract.contract_id: contract.max_return_c for contract in contracts}
        new = await work.session.exec(
            insert_all(Breach, breaches).on_conflict_do_nothing().returning(*columns_of(Breach))
        )
        await work.publish(
            ReturnTemperatureBreached.model_validate(
                {**row, "limit_c": limits[row["contract_id"]], "allowed_hours": ALLOWED_HOURS[row["within"]]}
            )
            for row in new.mappings()
        )


async def _next_round(work: Work) -> Round | None:
    query = select(Round).where(col(Round.done_through).is_not(None)).order_by(col(Round.day), Round.kind)
    return (await work.session.exec(query.limit(1))).first()
