"""Each contract's consumption by month, for the comparison with the year before."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise

from sqlmodel import select

from heatbill_contracts import InvoiceIssued, InvoiceReversed, MonthMeasured
from heatbill_contracts.values import ONE_DAY, Period
from heatbill_notifications.tables import Consumption
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work

Measured = InvoiceIssued | MonthMeasured


async def note(work: Work, events: Sequence[Measured]) -> None:
    await work.insert_new(Consumption, [_row(each, kwh) for each in events if (kwh := whole_months(each))])


async def forget(work: Work, reversals: Sequence[InvoiceReversed]) -> None:
    """An empty row also keeps out a bill that arrives after its reversal."""
    bills = {each.original.number: each.original for each in reversals}
    await work.upsert(Consumption, [_row(bill, {}) for bill in bills.values()])


async def year_before(work: Work, events: Sequence[Measured]) -> list[dict[str, int]]:
    """For each event, what is known of the months a year before its own."""
    since = min(each.supplied.first_day for each in events) - timedelta(days=366)
    query = select(Consumption.contract_id, Consumption.kwh).where(
        among(Consumption.contract_id, {each.contract_id for each in events}), Consumption.last_day >= since
    )
    known: dict[str, dict[str, int]] = defaultdict(dict)
    for contract_id, kwh in await work.session.exec(query.order_by(Consumption.source)):
        known[contract_id] |= kwh
    return [
        {month: known[each.contract_id][month] for month in _earlier(each.supplied) if month in known[each.contract_id]}
        for each in events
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


def _row(event: Measured, kwh: dict[str, int]) -> dict[str, object]:
    last_day = event.supplied.last_day
    # Read in this order, so a bill counts before a monthly information, and a later bill before an earlier one.
    source = f"2 {event.number}" if isinstance(event, InvoiceIssued) else f"1 {_month(last_day)}"
    return {"contract_id": event.contract_id, "source": source, "last_day": last_day, "kwh": kwh}


def _earlier(period: Period) -> list[str]:
    first, last = (12 * day.year + day.month - 1 for day in (period.first_day, period.last_day))
    return [f"{month // 12 - 1}-{month % 12 + 1:02}" for month in range(first, last + 1)]


def _month(day: date) -> str:
    return day.isoformat()[:7]
