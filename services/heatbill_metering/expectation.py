"""What a meter should show on a day, going by its other readings. It catches typing errors before they are stored."""

import math
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from pydantic import Field

from heatbill_contracts.customers import Contract, Meter
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.metering import end_of
from heatbill_contracts.values import Number, Value
from heatbill_metering.plausibility import Point
from heatbill_metering.registers import ESTIMATE_MIN_WEIGHT
from heatbill_pricing.rounding import whole
from heatbill_pricing.rules import BillingRules
from heatbill_pricing.seasons import PLAIN_DAYS, YEAR_WEIGHT, Scale, seasonal

_BELOW_LAST = Code("listed_reading_below_last", "it is lower than the last reading")
_ABOVE_LATER = Code("listed_reading_above_later", "it is higher than a later reading")
_TOO_HIGH = Code("listed_reading_too_high", "it is more than the connection can deliver; check the comma and the unit")
_BEYOND_DISPLAY = Code("listed_reading_beyond_display", "it is more than the meter can show")
_NOTHING_USED = Code("listed_reading_unchanged", "nothing was used since the last reading")
_FAR_ABOVE = Code("listed_reading_far_above", "it is much more than expected")
_FAR_BELOW = Code("listed_reading_far_below", "it is much less than expected")


class Neighbours(NamedTuple):
    """A meter's readings around a day."""

    year_before_last: Point | None
    last: Point | None
    later: Point | None
    given_kwh: int | None = None
    """The contract's heat in the year before, as a takeover gave it."""


class Bound(Value):
    """A consumption outside of it is odd."""

    at_least: Number | None = None
    at_most: Number | None = None
    oddity: Message
    is_hard: bool = Field(default=False, description="Beyond it, a reading cannot be right, and cannot be confirmed.")

    def admits(self, used: Decimal) -> bool:
        return (self.at_least is None or used >= self.at_least) and (self.at_most is None or used <= self.at_most)


class Expectation(Value):
    """All figures are in kWh, or in m³ for a water meter."""

    last: Number = Field(description="The register at the last reading.")
    wraps_at: Number | None
    usual: Number | None = Field(description="The consumption of the year before, scaled to these days.")
    bounds: list[Bound] = Field(description="The first that a consumption breaks says what is odd.")

    def used(self, register: Decimal) -> Decimal:
        return _rise(self.last, register, self.wraps_at)

    def broken_by(self, register: Decimal) -> Bound | None:
        if self.wraps_at and register >= self.wraps_at:
            return Bound(oddity=_BEYOND_DISPLAY(), is_hard=True)
        return next((bound for bound in self.bounds if not bound.admits(self.used(register))), None)


def register_of(point: Point) -> Decimal:
    """In kWh or m³, rounded as on a bill."""
    return point.m3 if point.is_water else Decimal(point.whole)


def expect(contract: Contract, meter: Meter, around: Neighbours, day: date, rules: BillingRules) -> Expectation | None:
    """None for a meter's first reading."""
    if around.last is None:
        return None
    last = register_of(around.last)
    bounds = [Bound(at_least=Decimal(0), oddity=_BELOW_LAST(), is_hard=True)]
    if around.later and (until_later := _rise(last, register_of(around.later), meter.wraps_at_kwh)) >= 0:
        bounds.append(Bound(at_most=until_later, oddity=_ABOVE_LATER(), is_hard=True))
    if not meter.is_water:
        bounds.append(
            Bound(at_most=_most_kwh(contract, end_of(day) - around.last.at), oddity=_TOO_HIGH(), is_hard=True)
        )

    scale = seasonal(rules.month_weights) if meter.role == "main" else PLAIN_DAYS
    weight = scale.at_end_of(day) - scale.at(around.last.at)
    rate = _usual_rate(contract, meter, around, scale)
    # A few weeks, or a summer, say too little.
    usual = Decimal(whole(rate * weight)) if rate is not None and weight >= ESTIMATE_MIN_WEIGHT else None
    if weight >= ESTIMATE_MIN_WEIGHT and usual != 0:
        bounds.append(Bound(at_least=Decimal("0.001"), oddity=_NOTHING_USED()))
    if usual:
        leeway = usual * rules.far_percent / 100
        bounds += [
            Bound(at_most=usual + leeway, oddity=_FAR_ABOVE()),
            Bound(at_least=usual - leeway, oddity=_FAR_BELOW()),
        ]
    return Expectation(last=last, wraps_at=meter.wraps_at_kwh, usual=usual, bounds=bounds)


def _rise(earlier: Decimal, later: Decimal, wraps_at: Decimal | None) -> Decimal:
    """As in screening, only a fall by more than half a turn is a wrap."""
    if wraps_at and earlier - later > wraps_at / 2:
        return later + wraps_at - earlier
    return later - earlier


def _most_kwh(contract: Contract, time: timedelta) -> Decimal:
    capacity_kw = max(contract.on(day).capacity_kw for day in (contract.starts_on, *contract.change_days))
    return capacity_kw * math.ceil(time / timedelta(hours=1))


def _usual_rate(contract: Contract, meter: Meter, around: Neighbours, scale: Scale) -> Fraction | None:
    """For each per mille of a year. Without earlier readings, it is what a takeover gave, or the contract expects."""
    earlier, last = around.year_before_last, around.last
    if earlier and last and (weight := scale.at(last.at) - scale.at(earlier.at)) >= ESTIMATE_MIN_WEIGHT:
        used = _rise(register_of(earlier), register_of(last), meter.wraps_at_kwh)
        return Fraction(used) / weight if used >= 0 else None
    serving = [other for other in contract.meters if not other.is_water and other.removed_on is None]
    yearly_kwh = around.given_kwh or contract.expected_kwh
    return Fraction(yearly_kwh) / YEAR_WEIGHT if yearly_kwh and serving == [meter] else None
