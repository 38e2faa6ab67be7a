"""Chooses a QR code's mask by the penalties of ISO/IEC 18004, 7.8.3.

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


class _Layout(NamedTuple):
    stride: int
    area: int
    patterns: int
    """The dark modules of the finder, timing and alignment patterns."""
    data: int
    flips: list[int]
    """For each mask, the modules in which it differs from mask 0."""


def best_mask(code: segno.QRCode) -> int:
    """The code must have been made with mask 0."""
    layout = _layout(int(code.version))
    dark = _bits(code.matrix) & layout.data | layout.patterns
    return min(_MASKS, key=lambda mask: _penalty(dark ^ layout.flips[mask], layout))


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
        flips=[(first ^ _bits(blank.matrix)) & data for blank in blanks],
    )


def _bits(rows: Iterable[Iterable[int]]) -> int:
    lines = [bytes(row) + bytes(_MARGIN) for row in rows]
    return int(b"".join(lines).translate(_DIGITS), 2) << _MARGIN * len(lines[0])
