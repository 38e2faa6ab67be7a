"""A contract's consumption: each meter's registers at month ends and where the terms change."""

from collections.abc import Sequence
from datetime import date
from functools import lru_cache

from heatbill_contracts.customers import Contract, Meter
from heatbill_contracts.messages import Code
from heatbill_contracts.metering import (
    NEAR,
    MeterRegisters,
    Register,
    SetAside,
    WaterMeterRegisters,
    WaterRegister,
    WaterSetAside,
    as_sent,
    end_of,
)
from heatbill_contracts.values import ONE_DAY, Period
from heatbill_metering.plausibility import Point, of_kind, screen
from heatbill_metering.registers import Found, registers_at
from heatbill_metering.tracing import Trace, trace
from heatbill_pricing.hold import Hold
from heatbill_pricing.months import by_month
from heatbill_pricing.seasons import PLAIN_DAYS, Scale

MAX_SET_ASIDE_REPORTED = 20

_NO_MAIN_METER = Code("no_main_meter", "the contract has no main meter on {day:date}; add one")
_HEAT_METER_READ_AS_WATER = Code(
    "heat_meter_read_as_water",
    "meter {meter_id} is a heat meter, but its reading of {read_at:date} is a volume of water; "
    "correct or reject the reading, or change the meter's role",
)
_WATER_METER_READ_AS_HEAT = Code(
    "water_meter_read_as_heat",
    "meter {meter_id} is a water meter by its role {role:quoted}, but its reading of {read_at:date} is heat; "
    "correct or reject the reading, or change the meter's role",
)


def boundaries(contract: Contract, supplied: Period) -> dict[Meter, list[date]]:
    """For each meter in service, the days at whose end its register is needed."""
    change_eves = {day - ONE_DAY for day in contract.change_days}
    needed = {}
    for meter in contract.meters:
        if span := meter.serves_in(supplied.first_day, supplied.last_day):
            first_day, last_day = span
            days = {first_day - ONE_DAY, *_month_ends(*span)}
            needed[meter] = sorted(days | {day for day in change_eves if first_day <= day < last_day})
    _check_cover(supplied, [days for meter, days in needed.items() if meter.role == "main"])
    return needed


def measure(
    meter: Meter, days: Sequence[date], points: Sequence[Point], seasons: Scale, *, is_estimate: bool = False
) -> MeterRegisters:
    scale = PLAIN_DAYS if meter.role == "pool" else seasons
    found, set_aside, traced = _registers(meter, days, points, scale, is_estimate)
    return MeterRegisters(
        meter_id=meter.meter_id,
        role=meter.role,
        registers=[Register(day=register.day, kwh=register.whole, source=register.source) for register in found],
        set_aside=[SetAside(read_at=point.at, kwh=point.whole) for point in set_aside],
        is_estimate=is_estimate,
        **traced,
    )


def measure_water(
    meter: Meter, days: Sequence[date], points: Sequence[Point], *, is_estimate: bool = False
) -> WaterMeterRegisters:
    found, set_aside, traced = _registers(meter, days, points, PLAIN_DAYS, is_estimate)
    return WaterMeterRegisters(
        meter_id=meter.meter_id,
        role=meter.role,
        registers=[
            WaterRegister(day=register.day, litres=register.whole, source=register.source) for register in found
        ],
        set_aside=[WaterSetAside(read_at=point.at, litres=point.whole) for point in set_aside],
        is_estimate=is_estimate,
        **traced,
    )


def _registers(
    meter: Meter, days: Sequence[date], points: Sequence[Point], scale: Scale, is_estimate: bool
) -> tuple[list[Found], list[Point], Trace]:
    """With the readings of those days that were set aside, and those that the registers rest on."""
    as_read = _of_its_kind(meter, days, points)
    trusted, set_aside = screen(as_read, meter.wraps_at_kwh)
    start, end = end_of(days[0]) - NEAR, end_of(days[-1]) + NEAR
    reported = [point for point in set_aside if start <= point.at <= end][:MAX_SET_ASIDE_REPORTED]
    found = registers_at(meter.meter_id, days, trusted, scale)
    if is_estimate:
        return [register._replace(source="estimated") for register in found], reported, Trace()
    return found, reported, trace(found, trusted, as_read, scale)


def _of_its_kind(meter: Meter, days: Sequence[date], points: Sequence[Point]) -> list[Point]:
    """A reading of the other kind holds the contract, unless one of the right kind lies between it and these days."""
    own = of_kind(points, is_water=meter.is_water)
    if len(own) == len(points):
        return own
    start, end = end_of(days[0]), end_of(days[-1])
    for other in of_kind(points, is_water=not meter.is_water):
        if any(other.at < point.at <= start or end <= point.at < other.at for point in own):
            continue
        if meter.is_water:
            raise Hold(_WATER_METER_READ_AS_HEAT(meter_id=meter.meter_id, role=meter.role, read_at=as_sent(other.at)))
        raise Hold(_HEAT_METER_READ_AS_WATER(meter_id=meter.meter_id, read_at=as_sent(other.at)))
    return own


@lru_cache(maxsize=1024)
def _month_ends(first_day: date, last_day: date) -> tuple[date, ...]:
    return tuple(month_end for _, month_end in by_month(first_day, last_day))


def _check_cover(supplied: Period, main_meters: list[list[date]]) -> None:
    """One day between meters is no gap: a meter counts from the end of the day it was fitted."""
    covered_to = supplied.first_day - ONE_DAY
    for days in sorted(main_meters):
        if days[0] > covered_to + ONE_DAY:
            break
        covered_to = max(covered_to, days[-1])
    if not main_meters or covered_to + ONE_DAY < supplied.last_day:
        raise Hold(_NO_MAIN_METER(day=covered_to + ONE_DAY))
