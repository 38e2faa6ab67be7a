"""What every format is turned into: a reading's fields as exact text, or the cause why there are none."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import datetime
from decimal import Context, Decimal
from typing import NamedTuple, ParamSpec

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.metering import MJ_PER
from heatbill_contracts.validation import QUOTED
from heatbill_metering.feeds.positions import Position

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
_M3_PER = {"m3": "1", "m³": "1", "l": "0.001"}
_STATUS_BITS = {0x02: "application error", 0x04: "power low", 0x08: "permanent error", 0x10: "temporary error"}

_WHAT_WAS_SENT = Code("what_was_sent", "what was sent")
_NOT_AN_ENERGY_UNIT = Code("not_an_energy_unit", "{unit:quoted} is not a known unit of energy")
_NOT_A_WATER_UNIT = Code("not_a_water_unit", "the volume is in {unit:quoted}, and not in m³ or litres")
_REGISTER_NOT_A_NUMBER = Code("register_not_a_number", "the register, {register}, is not a number")
_READING_WITHOUT_TIME = Code("reading_without_time", "it does not say when it was read")
_READING_TIME_MALFORMED = Code("reading_time_malformed", "the time, {time}, is not like 2025-12-31 23:00:00")
VOLUME_MISSING = Code("volume_missing", "this is a water meter, and its current volume is missing")


class Decoded(NamedTuple):
    position: Position
    fields: Fields | None
    cause: Message | None

    @property
    def where(self) -> Message:
        return self.position.in_words


class Unusable(Exception):
    """One reading cannot be used. The others can."""


def attempt(position: Position, read: Callable[P, Fields], *args: P.args, **kwargs: P.kwargs) -> Decoded:
    try:
        return Decoded(position, read(*args, **kwargs), None)
    except Unusable as cause:
        return Decoded(position, None, Message.of(cause))


def shown(value: object) -> Message:
    return QUOTED(text=value) if isinstance(value, str) else _WHAT_WAS_SENT()


def number(text: object) -> Decimal | None:
    return Decimal(text) if isinstance(text, str) and _NUMBER.fullmatch(text) else None


def is_energy(unit: str) -> bool:
    return unit.lower() in _UNITS


def energy(value: object, unit: str) -> Fields:
    if not is_energy(unit):
        raise Unusable(_NOT_AN_ENERGY_UNIT(unit=unit))
    return _register(value, *_UNITS[unit.lower()])


def volume(value: object, unit: str) -> Fields:
    if unit.lower() not in _M3_PER:
        raise Unusable(_NOT_A_WATER_UNIT(unit=unit))
    return _register(value, "m³", _M3_PER[unit.lower()])


def has_counted(energy_register: object) -> bool:
    """Some heat meters give their medium as hot water, and some water meters send an energy that stays at 0."""
    return bool(number(energy_register))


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
            raise Unusable(_READING_WITHOUT_TIME())
        return otherwise.isoformat()
    if isinstance(sent, str) and re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:", sent):
        with suppress(ValueError):
            return datetime.fromisoformat(sent).isoformat()
    raise Unusable(_READING_TIME_MALFORMED(time=shown(sent)))


def _register(value: object, unit: str, factor: str) -> Fields:
    if (amount := number(value)) is None:
        raise Unusable(_REGISTER_NOT_A_NUMBER(register=shown(value)))
    return {"value": _plain(EXACT.multiply(amount, Decimal(factor))), "unit": unit}


def _plain(value: Decimal) -> str:
    return format(EXACT.normalize(value), "f")
