"""Which of a meter's readings can be trusted. A register never falls, unless it wraps."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from heatbill_contracts.metering import MJ_PER
from heatbill_pricing.rounding import whole

_KWH_PER_MJ = 1 / Fraction(MJ_PER["kWh"])


class Point(NamedTuple):
    at: datetime
    mj: Decimal

    @property
    def kwh(self) -> Fraction:
        return Fraction(self.mj) * _KWH_PER_MJ

    @property
    def whole_kwh(self) -> int:
        return whole(self.mj, times=_KWH_PER_MJ)


class Screened(NamedTuple):
    trusted: list[Point]
    """Unwrapped. A fall that no single reading explains is still in here."""
    set_aside: list[Point]


def screen(points: Sequence[Point], wraps_at_kwh: Decimal | None = None) -> Screened:
    """`points` are in order of time. At a fall, either reading may be the odd one; if both may, both go."""
    kept: list[Point] = []
    set_aside: list[Point] = []
    for index, point in enumerate(points):
        falls = bool(kept) and point.mj < kept[-1].mj
        after_spike = falls and len(kept) > 1 and kept[-2].mj <= point.mj
        is_dip = falls and index + 1 < len(points) and kept[-1].mj <= points[index + 1].mj
        if after_spike:
            set_aside.append(kept.pop())
        (set_aside if is_dip else kept).append(point)
    return Screened(_unwrapped(kept, wraps_at_kwh * MJ_PER["kWh"]) if wraps_at_kwh else kept, set_aside)


def _unwrapped(points: Sequence[Point], maximum_mj: Decimal) -> list[Point]:
    """Only a fall by more than half the maximum is a wrap. A smaller one is more likely a reset."""
    unwrapped, wraps = [], 0
    for before, point in zip([*points[:1], *points], points, strict=False):
        wraps += maximum_mj / 2 < before.mj - point.mj < maximum_mj
        unwrapped.append(Point(point.at, point.mj + wraps * maximum_mj))
    return unwrapped
