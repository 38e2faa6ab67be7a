"""M-Bus frames, wired and wireless, as bytes or as hex."""

import re
from collections.abc import Iterator
from datetime import datetime
from itertools import islice

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_metering.feeds import frames, headers, media, records
from heatbill_metering.feeds.fields import (
    VOLUME_MISSING,
    Decoded,
    Fields,
    Unusable,
    attempt,
    energy,
    extras,
    mbus_errors,
    moment,
    volume,
)
from heatbill_metering.feeds.positions import Position
from heatbill_metering.feeds.record_list import read_records
from heatbill_metering.feeds.text import lines

_NO_TEXT = re.compile(rb"[\x00-\x08\x0e-\x1f]")

_NOT_MBUS = Code("not_mbus", "this is not M-Bus, either as bytes or as hex")
_NOT_HEX = Code("not_hex", "this is not pairs of hex digits")
_MBUS_FRAME_DAMAGED = Code("mbus_frame_damaged", "this is no whole M-Bus frame: its start, length or checksum is wrong")
_MBUS_FIXED_FORMAT = Code(
    "mbus_fixed_format", "the frame has the old fixed format, and no current energy in decimal digits"
)


def is_binary(content: bytes) -> bool:
    start = content[:24]
    return bool(_NO_TEXT.search(start)) and (frames.starts_frame(start) or frames.starts_frame(start.lstrip(b"\xe5")))


def is_hex(text: str) -> bool:
    lines_as_bytes = (_from_hex(line) or b"" for _, line in islice(lines(text), 20))
    return any(len(data) > 10 and frames.starts_frame(data) for data in lines_as_bytes)


def read_binary(content: bytes, received_at: datetime | None) -> Iterator[Decoded]:
    for number, frame in enumerate(frames.split(content), 1):
        yield attempt(Position(number), read_frame, frame, received_at)


def read_hex(text: str, received_at: datetime | None) -> Iterator[Decoded]:
    if not any(_from_hex(line) for _, line in lines(text)):
        raise Refusal(_NOT_MBUS())
    return (
        attempt(position, read_frame, frame, received_at) if frame else Decoded(position, None, _NOT_HEX())
        for position, data in _unwrapped(text)
        for frame in (frames.split(data) if data else [None])
    )


def read_frame(frame: bytes, received_at: datetime | None) -> Fields:
    if not (body := frames.body_of(frame)):
        raise Unusable(_MBUS_FRAME_DAMAGED())
    is_wired = frames.wired_length(frame) is not None
    if is_wired and body[2] == headers.FIXED_FORMAT:
        return _fixed(body[3:]) | {"meter_id": headers.number_of(body[3:7]), "read_at": moment(None, received_at)}
    telegram = headers.of_wired(body) if is_wired else headers.of_wireless(body)
    found = read_records(telegram.records)
    values = records.measured(found, telegram.medium, telegram.status)
    read_at = moment(None if received_at else records.clock(found), received_at)
    return {"meter_id": telegram.meter_id, "read_at": read_at, **values}


def _fixed(data: bytes) -> Fields:
    """The old format: number, access count, status, two units, two counters. The first counter is the register."""
    # Status bits mark binary or stored counters, but sources differ on which, so any of them refuses the frame.
    if len(data) != 16 or data[5] & 0xC3:
        raise Unusable(_MBUS_FIXED_FORMAT())
    medium = data[7] >> 6 << 2 | data[6] >> 6  # two bits above each unit
    media.refuse_others(medium if medium <= 8 else None)  # this format gives the higher numbers other meanings
    digits, code, errors = data[11:7:-1].hex(), data[6] & 0x3F, extras(None, None, mbus_errors(data[5], 0))
    if 0x02 <= code <= 0x13:
        unit, power = ("Wh", code - 0x02) if code < 0x0B else ("kJ", code - 0x0B)
        return energy(f"{digits}e{power}", unit) | errors
    if medium not in media.WATER:
        raise Unusable(_MBUS_FIXED_FORMAT())
    if not 0x26 <= code <= 0x2E:  # from millilitres to hundreds of m³
        raise Unusable(VOLUME_MISSING())
    return volume(f"{digits}e{code - 0x2C}", "m3") | errors


def _unwrapped(text: str) -> Iterator[tuple[Position, bytes | None]]:
    """Each line's bytes, joined with the next lines' where a dump has wrapped a wired frame."""
    start, held = Position(0), b""
    for position, line in lines(text):
        data = _from_hex(line)
        if held and (data is None or len(held) + len(data) > held[1] + 6 or frames.wired_length(data)):
            yield start, held
            held = b""
        if held and data:
            position, data, held = start, held + data, b""
        if data and len(data) < (frames.wired_length(data) or 0):
            start, held = position, data
        else:
            yield position, data
    if held:
        yield start, held


def _from_hex(line: str) -> bytes | None:
    try:
        return bytes.fromhex(line.removeprefix("telegram=").replace("|", "").replace("_", "").replace("0x", ""))
    except ValueError:
        return None
