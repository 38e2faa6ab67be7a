"""Where a chart's marks go, in percent of its area. The templates draw them as SVG."""

import math
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple


class Axis(NamedTuple):
    ticks: list[Decimal]

    def y(self, value: object) -> float:
        """From the top."""
        return round(float(100 * (self.ticks[-1] - Decimal(str(value))) / (self.ticks[-1] - self.ticks[0])), 2)


def axis(values: Iterable[object], *, from_zero: bool = True) -> Axis:
    """About four steps of 1, 2 or 5 times a power of ten."""
    numbers = [Decimal(str(value)) for value in values] + [Decimal(0)] * from_zero
    low, high = min(numbers), max(numbers)
    span = high - low or Decimal(4)
    power = Decimal(10) ** (span / 4).adjusted()
    step = next(times * power for times in (1, 2, 5, 10) if times * power * 5 >= span)
    first = math.floor(low / step)
    return Axis([step * count for count in range(first, max(math.ceil(high / step), first + 1) + 1)])
