"""The headers between a frame's address and its records (EN 13757-7). Each begins with a CI field, which names it.

pymbusparser does not get past the authentication header of OMS, and takes a length of 0xE5 for an acknowledgement.
"""

from typing import NamedTuple

from heatbill_contracts.messages import Code
from heatbill_metering.feeds.fields import Unusable

FIXED_FORMAT = 0x73
_NO_HEADER, _SHORT, _LONG, _LONG_REVERSED, _AUTHENTICATION = 0x78, 0x7A, 0x72, 0x76, 0x90
_LINK_BYTES = {0x8C: 3, 0x8D: 9, 0x8E: 11, 0x8F: 17}
_LINKS_WITH_SESSION = (0x8D, 0x8F)
_TRANSPORT_BYTES = {_NO_HEADER: 1, _SHORT: 5, _LONG: 13, _LONG_REVERSED: 13}

_MBUS_FRAME_ENCRYPTED = Code(
    "mbus_frame_encrypted", "the frame is encrypted; decrypt it first, for example with wmbusmeters"
)
_MBUS_FRAME_WITHOUT_METER = Code("mbus_frame_without_meter", "the frame names no meter")
_MBUS_HEADER_CUT_OFF = Code("mbus_header_cut_off", "the frame ends within its header")
_MBUS_FRAME_NOT_SUPPORTED = Code(
    "mbus_frame_not_supported",
    "this kind of frame (CI field {ci_field}) is not read; decode it first, for example with wmbusmeters",
)


class Telegram(NamedTuple):
    meter_id: str
    medium: int
    status: int
    records: bytes


def of_wired(body: bytes) -> Telegram:
    return _transport(body[2:], None)


def of_wireless(body: bytes) -> Telegram:
    sender, layers = _header(body, 9), body[9:]
    if layers and layers[0] in _LINK_BYTES:
        link = _header(layers, _LINK_BYTES[layers[0]])
        if link[0] in _LINKS_WITH_SESSION and link[-3] >> 5:  # the session number's top bits name the cipher
            raise Unusable(_MBUS_FRAME_ENCRYPTED())
        layers = layers[len(link) :]
    if layers and layers[0] == _AUTHENTICATION:
        _, length, fragment = _header(layers, 3)
        if fragment > 1:  # it starts in the middle of a record
            raise _not_supported(_AUTHENTICATION)
        layers = layers[2 + length :]
    return _transport(layers, Telegram(number_of(sender[3:7]), sender[8], 0, b""))


def number_of(bcd: bytes) -> str:
    return bcd[::-1].hex().upper()


def _transport(layers: bytes, sender: Telegram | None) -> Telegram:
    """A long header names the meter itself, where the sender may be only its radio."""
    [kind] = _header(layers, 1)
    if kind not in _TRANSPORT_BYTES:
        raise _not_supported(kind)
    header = _header(layers, _TRANSPORT_BYTES[kind])
    records = layers[len(header) :]
    status = 0 if kind == _NO_HEADER else header[-3]
    if kind != _NO_HEADER and _is_encrypted(*header[-2:], is_wired=sender is None):
        raise Unusable(_MBUS_FRAME_ENCRYPTED())
    if kind in (_LONG, _LONG_REVERSED):
        return Telegram(number_of(header[1:5] if kind == _LONG else header[4:0:-1]), header[8], status, records)
    if sender is None:
        raise Unusable(_MBUS_FRAME_WITHOUT_METER())
    return sender._replace(status=status, records=records)


def _is_encrypted(low: int, high: int, *, is_wired: bool) -> bool:
    """By the two bytes of the configuration field."""
    mode, blocks = high & 0x1F, low >> 4
    if is_wired and mode > 15:  # no cipher has such a number, and old meters fill the field with anything
        return False
    return blocks > 0 if mode == 5 else mode != 0


def _header(layers: bytes, size: int) -> bytes:
    if len(layers) < size:
        raise Unusable(_MBUS_HEADER_CUT_OFF())
    return layers[:size]


def _not_supported(kind: int) -> Unusable:
    return Unusable(_MBUS_FRAME_NOT_SUPPORTED(ci_field=f"{kind:02X}"))
