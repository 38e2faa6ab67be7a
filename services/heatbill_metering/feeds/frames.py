"""The link layer of M-Bus (EN 13757-2 and -4): where a frame ends, and whether it is whole."""

import re
from collections.abc import Iterator

_WIRED = re.compile(rb"\x68(.)\1\x68", re.DOTALL)
_WIRELESS = re.compile(rb"[\x0a-\xff][\x44\x46]")  # the length, then SND_NR or SND_IR
_BETWEEN_FRAMES = b"\xe5\r\n"  # acknowledgements and line ends
_CRC_POLYNOMIAL = 0x13D65


def starts_frame(data: bytes) -> bool:
    return bool(_WIRED.match(data) or _WIRELESS.match(data))


def wired_length(data: bytes) -> int | None:
    """Of the wired frame that starts here, if one does."""
    return data[1] + 6 if _WIRED.match(data) else None


def wired(body: bytes) -> bytes:
    """The long frame around a body that starts at the C field."""
    return bytes([0x68, len(body), len(body), 0x68, *body, sum(body) % 256, 0x16])


def split(data: bytes) -> Iterator[bytes]:
    """After damage, it goes on at the next wired frame. Wireless ones have no mark to be found by."""
    at = 0
    while at < len(data):
        if _WIRELESS.match(data, at) and not _WIRED.match(data, at):
            end = at + _wireless_length(data, at)
        elif data[at] in _BETWEEN_FRAMES:
            at += 1
            continue
        elif _WIRED.match(data, at) and body_of(data[at : at + data[at + 1] + 6]):
            end = at + data[at + 1] + 6
        else:
            following = _WIRED.search(data, at + 1)
            end = following.start() if following else len(data)
        yield data[at:end]
        at = end


def body_of(frame: bytes) -> bytes | None:
    """From the C field on, without checksums. None if the frame is damaged."""
    if _WIRED.match(frame):
        body = frame[4:-2]
        return body if 3 <= frame[1] == len(body) and frame == wired(body) else None
    if not _WIRELESS.match(frame):
        return None
    if len(frame) == _format_a_length(frame[0]):
        return _without_crcs([frame[:12], *(frame[at : at + 18] for at in range(12, len(frame), 18))])
    if len(frame) == frame[0] + 1:
        # Format B, unless the receiver has taken the checksums out.
        return _without_crcs([frame[:128], frame[128:]]) or frame[1:]
    return None


def _wireless_length(data: bytes, at: int) -> int:
    with_crcs = _format_a_length(data[at])
    is_format_a = len(data) - at == with_crcs or _has_crc(data[at : at + 12])
    return with_crcs if is_format_a else data[at] + 1


def _format_a_length(length: int) -> int:
    """Format A adds two bytes to the first ten, and to every sixteen after them."""
    return length + 1 + 2 * (1 + (length - 9 + 15) // 16)


def _without_crcs(blocks: list[bytes]) -> bytes | None:
    if not all(_has_crc(block) for block in blocks if block):
        return None
    return b"".join(block[:-2] for block in blocks)[1:]


def _has_crc(block: bytes) -> bool:
    crc = 0
    for byte in block[:-2]:
        crc ^= byte << 8
        for _ in range(8):
            crc = crc << 1 ^ (_CRC_POLYNOMIAL if crc & 0x8000 else 0)
    return crc ^ 0xFFFF == int.from_bytes(block[-2:])
