"""Which of a meter's readings can be trusted. A register never falls, unless it wraps."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from heatbill_contracts.metering import LEVEL_PER

SHORTEST_FULL_TURN = timedelta(days=90)
"""Between readings further apart, a spike cannot be told from a register that went all the way round."""

_MJ_PER_KWH = LEVEL_PER["kWh"]
_LITRE = LEVEL_PER["l"]
_HALF_KWH, _HALF_LITRE = _MJ_PER_KWH / 2, _LITRE / 2


class Point(NamedTuple):
    at: datetime
    level: Decimal
    """Megajoules of heat, or litres of water."""
    accepted: bool = False
    """A clerk has vouched for it, so it is never the odd one."""
    is_water: bool = False
    unit: str | None = None
    """What the meter displays."""

    @property
    def exact(self) -> Fraction:
        """In kWh or litres, as bills count."""
        return Fraction(self.level) / Fraction(_LITRE if self.is_water else _MJ_PER_KWH)

    @property
    def whole(self) -> int:
        """Rounded to kWh or litres."""
        step, half = (_LITRE, _HALF_LITRE) if self.is_water else (_MJ_PER_KWH, _HALF_KWH)
        return int((self.level + half) // step)  # a register is never negative

    @property
    def m3(self) -> Decimal:
        return Decimal(self.whole) / LEVEL_PER["m³"]


class Screened(NamedTuple):
    trusted: list[Point]
    """Unwrapped. A fall that no single reading explains is still in here."""
    set_aside: list[Point]


def of_kind(points: Sequence[Point], *, is_water: bool) -> list[Point]:
    return [point for point in points if point.is_water == is_water]


def full_turn(wraps_at: Decimal, *, is_water: bool) -> Decimal:
    """The level at which a register restarts. A heat meter's is given in kWh, and a water meter's in m³."""
    return wraps_at * LEVEL_PER["m³" if is_water else "kWh"]


def screen(points: Sequence[Point], wraps_at: Decimal | None = None) -> Screened:
    """`points` are of one kind, in order of time. At a fall, either may be the odd one; if both may, both go."""
    turn = full_turn(wraps_at, is_water=points[0].is_water) if wraps_at and points else Decimal(0)
    kept: list[Point] = []
    set_aside: list[Point] = []
    wrapped_at: set[datetime] = set()
    for index, point in enumerate(points):
        if not kept or point.level >= kept[-1].level:
            kept.append(point)
            continue
        # A fall by less than half the maximum is more likely a reset than a wrap.
        could_wrap = turn / 2 < kept[-1].level - point.level < turn
        after_spike = len(kept) > 1 and kept[-2].level <= point.level and not kept[-1].accepted
        is_dip = index + 1 < len(points) and kept[-1].level <= points[index + 1].level and not point.accepted
        if could_wrap and not (after_spike or is_dip):
            wrapped_at.add(point.at)
        if after_spike and not (could_wrap and point.at - kept[-2].at > SHORTEST_FULL_TURN):
            set_aside.append(kept.pop())
        (set_aside if is_dip else kept).append(point)
    if wrapped_at:
        kept = [point._replace(level=point.level + turn * sum(at <= point.at for at in wrapped_at)) for point in kept]
    return Screened(kept, set_aside)
