"""Last year's months from stored readings, for the chart of a bill that has no earlier one (§ 5 (1) no. 3 FFVAV)."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import pairwise

from heatbill_contracts.customers import Contract
from heatbill_contracts.metering import NEAR, MeterRegisters, day_of, end_of
from heatbill_contracts.values import ONE_DAY, Period
from heatbill_metering.measuring import measure_heat
from heatbill_metering.repository import readings
from heatbill_pricing.months import by_month, days_in_month
from heatbill_runtime.database import Work

LONGEST_GAP = timedelta(days=550)
"""Readings further apart spread one figure over both years, which would then be compared with itself."""

Months = dict[tuple[str, Period], dict[str, int]]
"""By contract and billed period, each month's kWh."""


async def from_readings(work: Work, wanted: Sequence[tuple[Contract, Period]]) -> Months:
    """Where last year was billed or not read, as in most runs, it costs one statement."""
    compared = [(contract, supplied) for contract, supplied in wanted if _a_year_earlier(supplied)]
    if not compared:
        return {}
    months = {month for supplied in {supplied for _, supplied in compared} for month in _a_year_earlier(supplied)}
    known = await readings.read_before_bills(
        work,
        [meter.meter_id for contract, _ in compared for meter in contract.meters if not meter.is_water],
        day=min(months) - ONE_DAY,
        before=end_of(max(months)) + NEAR,
    )
    unbilled = {
        (contract.contract_id, supplied): (contract, days)
        for contract, supplied in compared
        if (days := _unbilled(contract, _a_year_earlier(supplied), known))
    }
    if not unbilled:
        return {}
    measurements = await measure_heat(work, list(unbilled.values()))
    return {key: _by_month(measured.meters) for key, measured in zip(unbilled, measurements, strict=True)}


@lru_cache(maxsize=1024)
def _a_year_earlier(supplied: Period) -> tuple[date, ...]:
    """The first days of its whole months, a year earlier."""
    months = by_month(supplied.first_day, supplied.last_day)
    whole = (first for first, last in months if first.day == 1 and last.day == days_in_month(last))
    return tuple(month.replace(year=month.year - 1) for month in whole)


def _unbilled(
    contract: Contract, months: Sequence[date], known: Mapping[str, tuple[datetime, date | None]]
) -> Period | None:
    """Those of the months that the contract was supplied and read in, unless they were measured for a bill."""
    own = [known[meter.meter_id] for meter in contract.meters if meter.meter_id in known]
    if not own:
        return None
    first_day = max(contract.starts_on, day_of(min(first_at for first_at, _ in own) - NEAR) + ONE_DAY)
    read = [month for month in months if month >= first_day]
    if not read or any(measured_from and measured_from < read[0] for _, measured_from in own):
        return None
    return Period(first_day=read[0], last_day=read[-1].replace(day=days_in_month(read[-1])))


def _by_month(meters: Sequence[MeterRegisters]) -> dict[str, int]:
    """A month with an estimate is left out."""
    kwh: Counter[str] = Counter()
    estimated = set()
    for meter in meters:
        if any(later.read_at - earlier.read_at > LONGEST_GAP for earlier, later in pairwise(meter.readings)):
            return {}
        for before, after in pairwise(meter.registers):
            month = f"{after.day:%Y-%m}"
            kwh[month] += after.kwh - before.kwh
            if "estimated" in (before.source, after.source):
                estimated.add(month)
    return {month: used for month, used in sorted(kwh.items()) if month not in estimated}
