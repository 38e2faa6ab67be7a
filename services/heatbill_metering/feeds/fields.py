"""What every format is turned into: a reading's fields as exact text, or the cause why there are none."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import datetime
from decimal import Context, Decimal
from typing import NamedTuple, ParamSpec

from heatbill_contracts.metering import MJ_PER
from heatbill_contracts.problems import quoted

P = ParamSpec("P")
Fields = dict[str, object]

MAX_FLAGS_CHARS = 100
COLDEST_C, HOTTEST_C = -50, 250  # what a `Reading` allows
EXACT = Context(prec=200)

_NUMBER = re.compile(r"-?\d{1,40}(\.\d{1,40})?([eE][-+]?\d{1,2})?", re.ASCII)
# The calorie and the Btu are those of the International Table, which are defined in joules.
_UNITS = {unit.lower(): (str(unit), "1") for unit in MJ_PER} | {
    "gwh": ("MWh", "1000"),
    "j": ("MJ", "0.000001"),
    "kj": ("MJ", "0.001"),
    "cal": ("MJ", "0.0000041868"),
    "kcal": ("MJ", "0.0041868"),
    "mcal": ("MJ", "4.1868"),
    "gcal": ("GJ", "4.1868"),
    "btu": ("MJ", "0.00105505585262"),
}
_STATUS_BITS = {0x02: "application error", 0x04: "power low", 0x08: "permanent error", 0x10: "temporary error"}


class Decoded(NamedTuple):
    where: str
    fields: Fields | None
    cause: str | None


class Unusable(Exception):
    """One reading cannot be used. The others can."""


def attempt(where: str, read: Callable[P, Fields], *args: P.args, **kwargs: P.kwargs) -> Decoded:
    try:
        return Decoded(where, read(*args, **kwargs), None)
    except Unusable as cause:
        return Decoded(where, None, str(cause))


def shown(value: object) -> str:
    return quoted(value) if isinstance(value, str) else "what was sent"


def number(text: object) -> Decimal | None:
    return Decimal(text) if isinstance(text, str) and _NUMBER.fullmatch(text) else None


def is_energy(unit: str) -> bool:
    return unit.lower() in _UNITS


def energy(value: object, unit: str) -> Fields:
    if not is_energy(unit):
        raise Unusable(f"{quoted(unit)} is not a known unit of energy")
    if (amount := number(value)) is None:
        raise Unusable(f"the register, {shown(value)}, is not a number")
    ours, factor = _UNITS[unit.lower()]
    return {"value": _plain(EXACT.multiply(amount, Decimal(factor))), "unit": ours}


def extras(flow_c: object, return_c: object, errors: Iterable[str]) -> Fields:
    """A broken temperature is left out, because the register is worth having without it."""
    fields: Fields = {
        name: _plain(round(value, 6))
        for name, value in (("flow_c", number(flow_c)), ("return_c", number(return_c)))
        if value is not None and COLDEST_C <= value <= HOTTEST_C
    }
    if flags := "".join(filter(str.isprintable, ", ".join(errors)[:MAX_FLAGS_CHARS])).strip():
        fields["error_flags"] = flags
    return fields


def mbus_errors(status: int, flags: int) -> list[str]:
    """Of the status byte, "busy" is no error, and the maker's own three bits need not be."""
    return [name for bit, name in _STATUS_BITS.items() if status & bit] + ([f"flags 0x{flags:X}"] if flags else [])


def moment(sent: object, otherwise: datetime | None = None) -> str:
    if sent is None:
        if otherwise is None:
            raise Unusable("it does not say when it was read")
        return otherwise.isoformat()
    if isinstance(sent, str) and re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:", sent):
        with suppress(ValueError):
            return datetime.fromisoformat(sent).isoformat()
    raise Unusable(f"the time, {shown(sent)}, is not like 2025-12-31 23:00:00")


def _plain(value: Decimal) -> str:
    return format(EXACT.normalize(value), "f")
