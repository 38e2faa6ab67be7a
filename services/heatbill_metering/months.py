"""A contract's heat by calendar month, as far as readings tell it."""

from datetime import date

from pydantic import BaseModel, Field

from heatbill_contracts.customers import Contract
from heatbill_contracts.metering import end_of
from heatbill_contracts.values import BERLIN, ONE_DAY, Period
from heatbill_metering.measuring import Measurement, measure_heat
from heatbill_metering.repository import readings
from heatbill_pricing.months import by_month
from heatbill_runtime.database import Work


class MonthUse(BaseModel):
    month: int
    kwh: int
    interpolated: bool = Field(description="A register had no reading within a day.")


class YearUse(BaseModel):
    year: int
    months: list[MonthUse]
    year_before: list[MonthUse]


async def of_year(work: Work, contract: Contract, year: int | None, today: date) -> YearUse:
    """By default the year of the last month that has been read to its end."""
    year = year or await _last_year(work, contract, today)
    whole = (Period(first_day=a, last_day=b) for a, b in by_month(date(year - 1, 1, 1), date(year, 12, 31)))
    wanted = [(contract, supplied) for month in whole if (supplied := contract.supplied_in(month))]
    years: dict[int, list[MonthUse]] = {year - 1: [], year: []}
    for (_, days), measured in zip(wanted, await measure_heat(work, wanted), strict=True):
        if use := actual_use(days, measured):
            years[days.first_day.year].append(use)
    return YearUse(year=year, months=years[year], year_before=years[year - 1])


def actual_use(days: Period, measured: Measurement) -> MonthUse | None:
    """None for a month that would be an estimate."""
    sources = {register.source for meter in measured.meters for register in meter.registers}
    if not sources or "estimated" in sources:
        return None
    kwh = sum(meter.kwh for meter in measured.meters)
    return MonthUse(month=days.first_day.month, kwh=kwh, interpolated="interpolated" in sources)


async def _last_year(work: Work, contract: Contract, today: date) -> int:
    last_day, read_on = min(today, contract.ends_on or today), None
    for meter_id in (meter.meter_id for meter in contract.meters if not meter.is_water):
        if at := await readings.last_read_at(work, meter_id, until=end_of(last_day)):
            read_on = max(read_on or contract.starts_on, at.astimezone(BERLIN).date().replace(day=1) - ONE_DAY)
    return (read_on or last_day).year
