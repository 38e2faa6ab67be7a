"""Bytes as M-Bus data records (EN 13757-3).

pymbusparser stops at the first value that it cannot read, such as the error code that a faulty meter sends in place of
its power. So the records are cut apart here, and it is given one at a time.
"""

import re
from contextlib import suppress
from typing import Any, NamedTuple

import pymbusparser

Record = dict[str, Any]
"""As pymbusparser lists it."""

UNREADABLE = "unreadable"
"""The kind of a value that is not what its header says."""

_NO_RECORD = 0x0F
_VALUE_BYTES = (0, 1, 2, 3, 4, 4, 6, 8, 0, 1, 2, 3, 4, None, 6)  # by the low half of the DIF
_FIELD = re.compile(rb"[\x80-\xff]{0,10}[\x00-\x7f]")  # each byte's top bit says that another follows
_TEXT = re.compile(rb"[ -~\xa0-\xff]+")


class RecordList(NamedTuple):
    records: list[Record]
    """Without those whose headers mean nothing to us."""
    broken_at: int | None
    """The byte from which the rest is no record."""


def read_records(data: bytes) -> RecordList:
    records, at = list[Record](), 0
    while at < len(data):
        if data[at] in (0x0F, 0x1F):  # the rest is the maker's own
            break
        if data[at] & 0x0F == _NO_RECORD:  # a filler, or reserved
            at += 1
            continue
        try:
            header, value = _cut(data[at:])
        except (IndexError, ValueError):
            return RecordList(records, at)
        if record := _parsed(header, value):
            records.append(record)
        at += len(header) + len(value)
    return RecordList(records, None)


def with_value_one(header: bytes) -> Record | None:
    """What this header says of the integer 1."""
    with suppress(ValueError, IndexError):
        record: Record = pymbusparser.parse_records(bytes([header[0] & 0xF0 | 0x01, *header[1:], 1]))[0]
        return record
    return None


def _parsed(header: bytes, value: bytes) -> Record | None:
    with suppress(ValueError, IndexError):
        record: Record = pymbusparser.parse_records(header + value)[0]
        return record
    meaning = with_value_one(header)
    return meaning and meaning | {"value": {"kind": UNREADABLE}, "data_hex": ""}


def _cut(data: bytes) -> tuple[bytes, bytes]:
    """The first record's header and value."""
    start = _after_quantity(data, _after_field(data, 0))
    size = _VALUE_BYTES[data[0] & 0x0F]
    end = start + (1 + _variable_bytes(data[start]) if size is None else size)
    if end > len(data):
        raise IndexError
    return data[:start], data[start:end]


def _after_field(data: bytes, at: int) -> int:
    if field := _FIELD.match(data, at):
        return field.end()
    raise ValueError


def _after_quantity(data: bytes, at: int) -> int:
    """A unit in plain text has its length first. Makers put it either before or after the VIF's extensions."""
    if data[at] & 0x7F != 0x7C:
        return _after_field(data, at)
    text_end = at + 2 + data[at + 1]
    if data[at] == 0xFC and text_end <= len(data) and _TEXT.fullmatch(data, at + 2, text_end):
        return _after_field(data, text_end)
    length_at = _after_field(data, at)
    return length_at + 1 + data[length_at]


def _variable_bytes(length: int) -> int:
    """By the LVAR byte: text, then decimal and short binary numbers, then long binary ones."""
    if length < 0xC0:
        return length
    if length < 0xF0:
        return length & 0x0F
    if length < 0xF7:
        return (16, 20, 24, 28, 32, 48, 64)[length - 0xF0]
    raise ValueError
