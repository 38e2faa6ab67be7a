"""What a contract's meters counted in the twelve months before a day, as far as they were read."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta

from heatbill_contracts.customers import Contract
from heatbill_contracts.metering import HeatUsed, day_of
from heatbill_contracts.values import ONE_DAY, Period, year_after
from heatbill_metering.measuring import measure_heat
from heatbill_metering.repository import readings
from heatbill_runtime.database import Work


async def days_read(work: Work, wanted: Sequence[tuple[Contract, date]]) -> list[Period | None]:
    """For each contract, its supplied days of the year before that day, from its first reading on."""
    first_read = await readings.first_read_at(work, [meter.meter_id for own, _ in wanted for meter in own.meters])
    return [_days_read(contract, day, first_read) for contract, day in wanted]


async def heat_used(work: Work, wanted: Sequence[tuple[Contract, date]]) -> dict[str, HeatUsed]:
    """By contract. One whose readings do not tell is left out."""
    spans = await days_read(work, wanted)
    known = [(contract, days) for (contract, _), days in zip(wanted, spans, strict=True) if days]
    return {
        contract.contract_id: HeatUsed(supplied=days, kwh=sum(meter.kwh for meter in measured.meters))
        for (contract, days), measured in zip(known, await measure_heat(work, known), strict=True)
        if measured.meters
    }


def _days_read(contract: Contract, day: date, first_read: Mapping[str, datetime]) -> Period | None:
    first_at = min(
        (first_read[meter.meter_id] for meter in contract.meters if meter.meter_id in first_read), default=None
    )
    if first_at is None:
        return None
    first_read_on = day_of(first_at)
    first_day = max(_a_year_before(day), contract.starts_on, first_read_on + ONE_DAY)
    return Period(first_day=first_day, last_day=day - ONE_DAY) if first_day < day else None


def _a_year_before(day: date) -> date:
    earliest = day - timedelta(days=366)
    return earliest if year_after(earliest) == day else earliest + ONE_DAY
