"""A meter's register at the end of a day: read, interpolated or estimated."""

from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from heatbill_contracts.metering import Register, as_sent, end_of
from heatbill_contracts.values import BERLIN
from heatbill_metering.plausibility import Point
from heatbill_pricing.hold import Hold
from heatbill_pricing.rounding import whole
from heatbill_pricing.seasons import Scale

NEAR = timedelta(hours=24)
ESTIMATE_FROM_YEARS = 2
ESTIMATE_MIN_WEIGHT = 250
_MOMENT = attrgetter("at")


class _Found(NamedTuple):
    register: Register
    first_used: int
    last_used: int


class Bounded(NamedTuple):
    kwh: int
    at_least_kwh: int
    at_most_kwh: int
    last_at: datetime


def between_readings(day: date, points: Sequence[Point], scale: Scale) -> Bounded | None:
    """The register with the readings that it rests on. None if it is an estimate, or cannot be told."""
    with suppress(Hold):
        register, first_used, last_used = _register_at(day, points, scale)
        first, last = points[first_used], points[last_used]
        if register.source != "estimated" and first.mj <= last.mj:
            return Bounded(register.kwh, first.whole_kwh, last.whole_kwh, last.at)
    return None


def registers_at(days: Sequence[date], points: Sequence[Point], scale: Scale) -> list[Register]:
    """`days` and `points` are in order of time. Raises Hold, whose message goes on from "the meter"."""
    found = [_register_at(day, points, scale) for day in days]
    for before, after in pairwise(points[found[0].first_used : found[-1].last_used + 1]):
        if after.mj < before.mj:
            raise Hold(
                f"runs backwards, from {before.whole_kwh} kWh on {as_sent(before.at)} to {after.whole_kwh} kWh "
                f"on {as_sent(after.at)}; correct the reading, or record the meter's exchange"
            )
    return [each.register for each in found]


def _register_at(day: date, points: Sequence[Point], scale: Scale) -> _Found:
    boundary = end_of(day)
    later = bisect_left(points, boundary, key=_MOMENT)
    if later < len(points) and points[later].at == boundary:
        return _Found(Register(day=day, kwh=points[later].whole_kwh, source="read"), later, later)
    neighbours = [index for index in (later - 1, later) if 0 <= index < len(points)]
    nearest = min(neighbours, key=lambda index: abs(points[index].at - boundary), default=None)
    if nearest is not None and abs(points[nearest].at - boundary) <= NEAR:
        return _Found(Register(day=day, kwh=points[nearest].whole_kwh, source="read"), nearest, nearest)
    if later == 0:
        raise Hold(f"has no opening register; add a reading for {day} or earlier")
    if later < len(points):
        kwh = _on_line_through(points[later - 1], points[later], day, scale)
        return _Found(Register(day=day, kwh=kwh, source="interpolated"), later - 1, later)
    kwh = _on_line_through(_estimate_basis(points, scale), points[-1], day, scale)
    return _Found(Register(day=day, kwh=kwh, source="estimated"), later - 1, later - 1)


def _on_line_through(first: Point, second: Point, day: date, scale: Scale) -> int:
    start = scale.at(first.at)
    kwh_per_weight = (second.kwh - first.kwh) / (scale.at(second.at) - start)
    return whole(first.kwh + kwh_per_weight * (scale.at_end_of(day) - start))


def _estimate_basis(points: Sequence[Point], scale: Scale) -> Point:
    """The earliest reading of the two years before the last one, but none from before a reset."""
    last = points[-1]
    since, index = estimate_reaches_back_to(last.at), len(points) - 1
    while index and points[index - 1].at >= since and points[index - 1].mj <= points[index].mj:
        index -= 1
    if scale.at(last.at) - scale.at(points[index].at) >= ESTIMATE_MIN_WEIGHT:
        return points[index]
    fell = ", where it had run backwards," if index and points[index - 1].mj > points[index].mj else ""
    raise Hold(
        f"was last read on {as_sent(last.at)}{fell} and has too little history for an estimate; add a later reading"
    )


def estimate_reaches_back_to(moment: datetime) -> datetime:
    local = moment.astimezone(BERLIN)
    return local.replace(year=local.year - ESTIMATE_FROM_YEARS, day=1) + timedelta(days=local.day - 1)
