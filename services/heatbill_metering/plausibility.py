"""Which of a meter's readings can be trusted. A register never falls, unless it wraps."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from heatbill_contracts.metering import MJ_PER

SHORTEST_FULL_TURN = timedelta(days=90)
"""Between readings further apart, a spike cannot be told from a register that went all the way round."""

_MJ_PER_KWH = MJ_PER["kWh"]
_HALF_KWH_MJ = _MJ_PER_KWH / 2


class Point(NamedTuple):
    at: datetime
    mj: Decimal
    accepted: bool = False
    """A clerk has vouched for it, so it is never the odd one."""

    @property
    def kwh(self) -> Fraction:
        return Fraction(self.mj) / Fraction(_MJ_PER_KWH)

    @property
    def whole_kwh(self) -> int:
        return int((self.mj + _HALF_KWH_MJ) // _MJ_PER_KWH)  # a register is never negative


class Screened(NamedTuple):
    trusted: list[Point]
    """Unwrapped. A fall that no single reading explains is still in here."""
    set_aside: list[Point]


def screen(points: Sequence[Point], wraps_at_kwh: Decimal | None = None) -> Screened:
    """`points` are in order of time. At a fall, either reading may be the odd one; if both may, both go."""
    maximum_mj = (wraps_at_kwh or 0) * MJ_PER["kWh"]
    kept: list[Point] = []
    set_aside: list[Point] = []
    wrapped_at: set[datetime] = set()
    for index, point in enumerate(points):
        if not kept or point.mj >= kept[-1].mj:
            kept.append(point)
            continue
        # A fall by less than half the maximum is more likely a reset than a wrap.
        could_wrap = maximum_mj / 2 < kept[-1].mj - point.mj < maximum_mj
        after_spike = len(kept) > 1 and kept[-2].mj <= point.mj and not kept[-1].accepted
        is_dip = index + 1 < len(points) and kept[-1].mj <= points[index + 1].mj and not point.accepted
        if could_wrap and not (after_spike or is_dip):
            wrapped_at.add(point.at)
        if after_spike and not (could_wrap and point.at - kept[-2].at > SHORTEST_FULL_TURN):
            set_aside.append(kept.pop())
        (set_aside if is_dip else kept).append(point)
    if wrapped_at:
        kept = [Point(each.at, each.mj + maximum_mj * sum(at <= each.at for at in wrapped_at)) for each in kept]
    return Screened(kept, set_aside)
