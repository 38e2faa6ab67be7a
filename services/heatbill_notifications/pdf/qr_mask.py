"""Makes a QR code, and chooses its mask by the penalties of ISO/IEC 18004, 7.8.3.

Segno does that module by module, which takes an eighth of a bill's time. Here a symbol is one integer with a bit
for each module. A shift by 1 meets each module's neighbour in its row, and a shift by `stride` that in its column.
"""

from collections.abc import Iterable
from functools import cache, reduce
from operator import and_
from typing import NamedTuple

import segno
from segno import consts

_MARGIN = 4  # light modules around the symbol
_MASKS = range(8)
_DATA = (consts.TYPE_DATA_DARK, consts.TYPE_DATA_LIGHT)
_ADDED_LATER = (consts.TYPE_FORMAT_DARK, consts.TYPE_VERSION_DARK, consts.TYPE_DARKMODULE)
_DIGITS = bytes.maketrans(b"\0\1", b"01")
_MODULES = bytes.maketrans(b"01", b"\0\1")


class _Layout(NamedTuple):
    stride: int
    area: int
    patterns: int
    """The dark modules of the finder, timing and alignment patterns."""
    data: int
    flips: list[int]
    """For each mask, the modules in which it differs from mask 0, with those of the format information."""


def qr_code(content: bytes) -> segno.QRCode:
    """With error correction M. It is encoded once, since the masks differ in the same modules for any content."""
    code = segno.make_qr(content, error="m", boost_error=False, mask=0)
    layout, first = _layout(int(code.version)), _bits(code.matrix)
    masked = [first ^ flips for flips in layout.flips]
    code.mask = min(_MASKS, key=lambda mask: _penalty(masked[mask] & layout.data | layout.patterns, layout))
    code.matrix = _rows(masked[code.mask], layout.stride)
    return code


def _penalty(dark: int, layout: _Layout) -> int:
    stride, modules = layout.stride, layout.area.bit_count()
    points = 10 * (abs(20 * dark.bit_count() - 10 * modules) // modules)  # for each 5 % away from half dark
    for colour in (dark, layout.area & ~dark):
        points += 3 * _at(colour, (0, 1, stride, stride + 1)).bit_count()  # blocks of 2 × 2
        for step in (1, stride):
            fives = _at(colour, range(5), step)
            points += fives.bit_count() + 2 * (fives & ~(fives >> step)).bit_count()  # 3 for a run of 5, 4 for 6, ...
    for step in (1, stride):
        like_a_finder = _at(dark, (0, 2, 3, 4, 6), step) & _at(~dark, (1, 5), step)
        beside_a_gap = _at(~dark, range(4), step) << 4 * step | _at(~dark, range(7, 11), step)
        points += 40 * (like_a_finder & beside_a_gap).bit_count()
    return points


def _at(modules: int, distances: Iterable[int], step: int = 1) -> int:
    """The places that have one of these modules at each of the distances."""
    return reduce(and_, (modules >> distance * step for distance in distances))


@cache
def _layout(version: int) -> _Layout:
    blanks = [segno.make_qr("", version=version, mask=mask) for mask in _MASKS]
    kinds = [list(row) for row in blanks[0].matrix_iter(border=0, verbose=True)]
    kinds[8][-9] = consts.TYPE_DATA_LIGHT  # Segno names it as part of the format information, which begins beside it.
    data, added_later = (_bits([kind in among for kind in row] for row in kinds) for among in (_DATA, _ADDED_LATER))
    first = _bits(blanks[0].matrix)
    return _Layout(
        stride=len(kinds) + _MARGIN,
        area=_bits([True] * len(row) for row in kinds),
        patterns=first & ~data & ~added_later,
        data=data,
        flips=[first ^ _bits(blank.matrix) for blank in blanks],
    )


def _bits(rows: Iterable[Iterable[int]]) -> int:
    lines = [bytes(row) + bytes(_MARGIN) for row in rows]
    return int(b"".join(lines).translate(_DIGITS), 2) << _MARGIN * len(lines[0])


def _rows(bits: int, stride: int) -> tuple[bytearray, ...]:
    size = stride - _MARGIN
    modules = f"{bits >> _MARGIN * stride:0{size * stride}b}".encode().translate(_MODULES)
    return tuple(bytearray(modules[start : start + size]) for start in range(0, len(modules), stride))
