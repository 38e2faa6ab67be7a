"""A meter's register at the end of a day: read, interpolated or estimated."""

from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.metering import NEAR, Source, as_sent, end_of
from heatbill_contracts.values import BERLIN
from heatbill_metering.plausibility import Point
from heatbill_pricing.hold import Hold
from heatbill_pricing.rounding import whole
from heatbill_pricing.seasons import Scale

ESTIMATE_FROM_YEARS = 2
ESTIMATE_MIN_WEIGHT = 250
_MOMENT = attrgetter("at")

_METER_RUNS_BACKWARDS = Code(
    "meter_runs_backwards",
    "meter {meter_id} runs backwards, from {from_kwh:number} kWh on {from_at:date} to {to_kwh:number} kWh on "
    "{to_at:date}; correct the reading, or record the meter's exchange",
)
_WATER_METER_RUNS_BACKWARDS = Code(
    "water_meter_runs_backwards",
    "meter {meter_id} runs backwards, from {from_m3:number} m³ on {from_at:date} to {to_m3:number} m³ on "
    "{to_at:date}; correct the reading, or record the meter's exchange",
)
_NO_OPENING_REGISTER = Code(
    "no_opening_register", "meter {meter_id} has no opening register; add a reading for {day:date} or earlier"
)
_TOO_LITTLE_HISTORY = Code(
    "too_little_history",
    "meter {meter_id} was last read on {read_at:date} and has too little history for an estimate; add a later reading",
)
_TOO_LITTLE_HISTORY_AFTER_FALL = Code(
    "too_little_history_after_fall",
    "meter {meter_id} was last read on {read_at:date}, where it had run backwards, and has too little history for "
    "an estimate; add a later reading",
)


class Found(NamedTuple):
    day: date
    whole: int
    """kWh or litres."""
    source: Source
    first_used: int
    """Of the points that it rests on, by index."""
    last_used: int
    basis: int
    """Its line goes through this point and the last used. An estimate's lies before the first used."""


class Bounded(NamedTuple):
    kwh: int
    at_least_kwh: int
    at_most_kwh: int
    last_at: datetime


def between_readings(meter_id: str, day: date, points: Sequence[Point], scale: Scale) -> Bounded | None:
    """A heat meter's register with the readings that it rests on. None if it is an estimate, or cannot be told."""
    with suppress(Hold):
        register = _register_at(meter_id, day, points, scale)
        first, last = points[register.first_used], points[register.last_used]
        if register.source != "estimated" and first.level <= last.level:
            return Bounded(register.whole, first.whole, last.whole, last.at)
    return None


def registers_at(meter_id: str, days: Sequence[date], points: Sequence[Point], scale: Scale) -> list[Found]:
    """`days` and `points` are in order of time. Raises Hold."""
    found = [_register_at(meter_id, day, points, scale) for day in days]
    for before, after in pairwise(points[found[0].first_used : found[-1].last_used + 1]):
        if after.level < before.level:
            raise Hold(_runs_backwards(meter_id, before, after))
    return found


def _runs_backwards(meter_id: str, before: Point, after: Point) -> Message:
    fall = {"meter_id": meter_id, "from_at": as_sent(before.at), "to_at": as_sent(after.at)}
    if after.is_water:
        return _WATER_METER_RUNS_BACKWARDS(from_m3=before.m3, to_m3=after.m3, **fall)
    return _METER_RUNS_BACKWARDS(from_kwh=before.whole, to_kwh=after.whole, **fall)


def _register_at(meter_id: str, day: date, points: Sequence[Point], scale: Scale) -> Found:
    boundary = end_of(day)
    later = bisect_left(points, boundary, key=_MOMENT)
    if later < len(points) and points[later].at == boundary:
        return Found(day, points[later].whole, "read", later, later, later)
    neighbours = [index for index in (later - 1, later) if 0 <= index < len(points)]
    nearest = min(neighbours, key=lambda index: abs(points[index].at - boundary), default=None)
    if nearest is not None and abs(points[nearest].at - boundary) <= NEAR:
        return Found(day, points[nearest].whole, "read", nearest, nearest, nearest)
    if later == 0:
        raise Hold(_NO_OPENING_REGISTER(meter_id=meter_id, day=day))
    if later < len(points):
        register = _on_line_through(points[later - 1], points[later], day, scale)
        return Found(day, register, "interpolated", later - 1, later, later - 1)
    basis = _estimate_basis(meter_id, points, scale)
    register = _on_line_through(points[basis], points[-1], day, scale)
    return Found(day, register, "estimated", later - 1, later - 1, basis)


def _on_line_through(first: Point, second: Point, day: date, scale: Scale) -> int:
    at_zero, per_weight = _line(first, second, scale)
    return whole(at_zero + per_weight * scale.at_end_of(day))


@lru_cache(maxsize=4)  # A meter that is read once a year has all its month ends on one line.
def _line(first: Point, second: Point, scale: Scale) -> tuple[Fraction, Fraction]:
    start = scale.at(first.at)
    per_weight = (second.exact - first.exact) / (scale.at(second.at) - start)
    return first.exact - per_weight * start, per_weight


def _estimate_basis(meter_id: str, points: Sequence[Point], scale: Scale) -> int:
    """The index of the earliest reading of the two years before the last one, but none from before a reset."""
    last = points[-1]
    since, index = estimate_reaches_back_to(last.at), len(points) - 1
    while index and points[index - 1].at >= since and points[index - 1].level <= points[index].level:
        index -= 1
    if scale.at(last.at) - scale.at(points[index].at) >= ESTIMATE_MIN_WEIGHT:
        return index
    has_fallen = index and points[index - 1].level > points[index].level
    too_little = _TOO_LITTLE_HISTORY_AFTER_FALL if has_fallen else _TOO_LITTLE_HISTORY
    raise Hold(too_little(meter_id=meter_id, read_at=as_sent(last.at)))


def estimate_reaches_back_to(moment: datetime) -> datetime:
    local = moment.astimezone(BERLIN)
    return local.replace(year=local.year - ESTIMATE_FROM_YEARS, day=1) + timedelta(days=local.day - 1)
