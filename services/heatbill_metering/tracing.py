"""Tracing a meter's registers back to the real readings that they rest on (§ 33 MessEG)."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import TypedDict

from heatbill_contracts.metering import LEVEL_PER, Derivation, UsedReading, end_of
from heatbill_metering.plausibility import Point
from heatbill_metering.registers import Found
from heatbill_pricing.rounding import rounded
from heatbill_pricing.seasons import PLAIN_DAYS, YEAR_WEIGHT, Scale

_WEIGHT_PLACES = 3
_JOULES = ("MJ", "GJ")


class Trace(TypedDict, total=False):
    readings: list[UsedReading]
    derivations: list[Derivation]


def trace(found: Sequence[Found], trusted: Sequence[Point], as_read: Sequence[Point], scale: Scale) -> Trace:
    """`trusted` are the points that the registers were found from. They count on where the display wrapped."""
    displayed = {point.at: point.level for point in as_read}
    used_through: dict[int, date] = {}
    for register in found:
        point = trusted[register.last_used]
        if not _says_it_all(register, point, displayed[point.at]):
            used_through[register.basis] = used_through[register.last_used] = register.day
    return Trace(
        readings=[_reading(trusted[index], displayed, day) for index, day in sorted(used_through.items())],
        derivations=[
            _derivation(register.day, trusted[register.basis].at, trusted[register.last_used].at, scale)
            for register in (found[0], found[-1])
            if register.source != "read"
        ],
    )


def _says_it_all(register: Found, point: Point, displayed: Decimal) -> bool:
    """The register has the reading's time and digits. Most of a city's have, and its bills need not say them twice."""
    is_then = register.source == "read" and point.at == end_of(register.day)
    return is_then and point.level == displayed and point.unit not in _JOULES


def _reading(point: Point, displayed: dict[datetime, Decimal], used_through: date) -> UsedReading:
    unit = point.unit or ("m³" if point.is_water else "kWh")
    return UsedReading(
        read_at=point.at,
        value=displayed[point.at] / LEVEL_PER[unit],
        unit=unit,
        count=point.whole,
        has_wrapped=point.level != displayed[point.at],
        used_through=used_through,
    )


@lru_cache(maxsize=1024)  # Many meters of a run were read on the same days.
def _derivation(day: date, from_at: datetime, to_at: datetime, scale: Scale) -> Derivation:
    start = scale.at(from_at)
    return Derivation(
        day=day,
        from_at=from_at,
        to_at=to_at,
        weighted_by="days" if scale is PLAIN_DAYS else "season",
        weight=_printed(scale.at_end_of(day) - start, scale),
        weight_between=_printed(scale.at(to_at) - start, scale),
    )


def _printed(weight: Fraction, scale: Scale) -> Decimal:
    """In per mille or in days, without trailing zeros."""
    exact = weight * 365 / YEAR_WEIGHT if scale is PLAIN_DAYS else weight
    return Decimal(f"{rounded(exact, _WEIGHT_PLACES).normalize():f}")
