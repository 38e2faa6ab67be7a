"""Each contract's consumption by month, for the comparison with the year before."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from itertools import pairwise

from heatbill_contracts import ContractTakenOver, InvoiceIssued, InvoiceReversed, MonthMeasured
from heatbill_contracts.values import ONE_DAY
from heatbill_notifications.repository import consumption
from heatbill_runtime.access import holdings
from heatbill_runtime.database import Work

Measured = InvoiceIssued | MonthMeasured


async def note(work: Work, events: Sequence[Measured]) -> None:
    await consumption.add(work, [_months(event, kwh) for event in events if (kwh := whole_months(event))])


async def note_given_years(work: Work, events: Sequence[ContractTakenOver]) -> None:
    """A takeover gives whole years, which are kept under keys such as `2024`."""
    given = {event.contract_id: event.heat_used for event in events if event.heat_used}
    rows = [
        consumption.Months(
            contract_id,
            "0 takeover",
            date(max(used.year for used in years), 12, 31),
            {str(used.year): used.kwh for used in years},
        )
        for contract_id, years in given.items()
    ]
    await consumption.replace(work, rows)


async def forget(work: Work, reversals: Sequence[InvoiceReversed]) -> None:
    """An empty row also keeps out a bill that arrives after its reversal."""
    bills = {reversal.original.number: reversal.original for reversal in reversals}
    await consumption.replace(work, [_months(bill, {}) for bill in bills.values()])


async def year_before(work: Work, events: Sequence[Measured]) -> list[dict[str, int]]:
    """For each event, what is known of the months a year before its own, and for a bill of that whole year."""
    since = min(event.supplied.first_day for event in events) - timedelta(days=366)
    contract_ids = {event.contract_id for event in events}
    known = await consumption.kwh_by_month(work, contract_ids, since)
    held = await holdings.of_contracts(work, contract_ids)
    return [
        _of_holder(_year_before(event, known[event.contract_id]), event, held[event.contract_id].since)
        for event in events
    ]


def whole_months(event: Measured) -> dict[str, int]:
    first_day, last_day = event.supplied.first_day, event.supplied.last_day
    kwh: Counter[str] = Counter()
    if isinstance(event, MonthMeasured):
        kwh[_month(last_day)] = event.consumption_kwh
    else:
        for meter in event.meters:
            for before, after in pairwise(meter.registers):
                kwh[_month(after.day)] += after.kwh - before.kwh
    broken = {_month(first_day - ONE_DAY), _month(last_day + ONE_DAY)}
    return {month: amount for month, amount in kwh.items() if month not in broken}


def _months(event: Measured, kwh: dict[str, int]) -> consumption.Months:
    last_day = event.supplied.last_day
    # Read in this order, so a bill counts before a monthly information, and a later bill before an earlier one.
    source = f"2 {event.number}" if isinstance(event, InvoiceIssued) else f"1 {_month(last_day)}"
    return consumption.Months(event.contract_id, source, last_day, kwh)


def _year_before(event: Measured, kwh: Mapping[str, int]) -> dict[str, int]:
    period = event.supplied
    years = [str(period.first_day.year - 1)] if isinstance(event, InvoiceIssued) else []
    first, last = (12 * day.year + day.month - 1 for day in (period.first_day, period.last_day))
    months = (f"{month // 12 - 1}-{month % 12 + 1:02}" for month in range(first, last + 1))
    # Bills count before mere readings, and so does the total that a takeover gave, which the bill prints as given.
    if isinstance(event, InvoiceIssued) and years[0] not in kwh:
        kwh = {**event.months_before, **kwh}
    return {key: kwh[key] for key in (*years, *months) if key in kwh}


def _of_holder(kwh: dict[str, int], event: Measured, held_since: date | None) -> dict[str, int]:
    """A new holder is not shown what the one before has used."""
    if held_since is None or event.issued_on < held_since:
        return kwh
    return {month: amount for month, amount in kwh.items() if month > _month(held_since - ONE_DAY)}


def _month(day: date) -> str:
    return day.isoformat()[:7]
