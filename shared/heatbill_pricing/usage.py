"""What the meters counted in a span of days."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from heatbill_contracts.messages import Code
from heatbill_contracts.metering import MeterRegisters, WaterMeterRegisters
from heatbill_contracts.terms import HEAT_ROLES
from heatbill_contracts.values import ONE_DAY
from heatbill_pricing.hold import Hold
from heatbill_pricing.rounding import whole
from heatbill_pricing.seasons import PLAIN_DAYS, Scale

MISSING_REGISTER = Code("missing_register", "meter {meter_id} has no register for {day:date}")
NO_POOL_PRICE = Code("no_pool_price", "meter {meter_id} is a pool meter, but the sheet has no pool price")


class Counter(NamedTuple):
    """A meter of any kind."""

    meter_id: str
    role: str
    counts: Sequence[tuple[date, int]]
    """At the end of each of these days: kWh, or litres."""

    def between(self, first_day: date, last_day: date) -> Iterator[tuple[int, int]]:
        """Each month, and what was counted in it."""
        for (day_before, before), (day, after) in pairwise(self.counts):
            if not first_day <= day <= last_day:
                continue
            if day_before < first_day - ONE_DAY:
                raise Hold(MISSING_REGISTER(meter_id=self.meter_id, day=first_day - ONE_DAY))
            yield day.month, after - before

    def apportioned(self, day: date, heating: Scale) -> "Counter":
        """With a count for this day inside a month: heat by seasonal weight, a pool and water by plain days."""
        scale = heating if self.role == "main" else PLAIN_DAYS
        for index, ((day_before, before), (day_after, after)) in enumerate(pairwise(self.counts), start=1):
            first_day = day_before + ONE_DAY
            if first_day <= day < day_after and (first_day.year, first_day.month) == (day_after.year, day_after.month):
                share = scale.weight(first_day, day) / scale.weight(first_day, day_after)
                count = day, before + whole(after - before, times=share)
                return self._replace(counts=[*self.counts[:index], count, *self.counts[index:]])
        return self


class Usage(NamedTuple):
    regular_kwh: Mapping[int, int]
    """By month. The main meters, and the pool meters out of season."""
    pool_kwh: Mapping[int, int]
    litres: Mapping[str, int]
    """By role, of the water meters that served."""


def counters_of(meters: Sequence[MeterRegisters], water_meters: Sequence[WaterMeterRegisters]) -> list[Counter]:
    return [
        *(Counter(meter.meter_id, meter.role, [(at.day, at.kwh) for at in meter.registers]) for meter in meters),
        *(
            Counter(meter.meter_id, meter.role, [(at.day, at.litres) for at in meter.registers])
            for meter in water_meters
        ),
    ]


def used(meters: Sequence[Counter], first_day: date, last_day: date, pool_season: Sequence[int] | None) -> Usage:
    """`pool_season` is None where the sheet has no pool price."""
    regular_kwh: dict[int, int] = {}
    pool_kwh: dict[int, int] = {}
    litres: dict[str, int] = {}
    for meter in meters:
        if meter.role == "pool" and pool_season is None:
            raise Hold(NO_POOL_PRICE(meter_id=meter.meter_id))
        season, is_water = pool_season if meter.role == "pool" else None, meter.role not in HEAT_ROLES
        for month, count in meter.between(first_day, last_day):
            if is_water:
                litres[meter.role] = litres.get(meter.role, 0) + count
            else:
                by_month = pool_kwh if season and month in season else regular_kwh
                by_month[month] = by_month.get(month, 0) + count
    return Usage(regular_kwh, pool_kwh, litres)
