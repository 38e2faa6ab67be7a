"""A list that somebody keeps for themselves: its columns are not known in advance, and its header may have two rows."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import islice, zip_longest
from pathlib import Path
from typing import NamedTuple

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem, Refusal
from heatbill_tables.columns import MAX_TITLE_ROWS, Column, Header
from heatbill_tables.grids import MAX_COLUMNS, Cell, Grid, open_grids
from heatbill_tables.notation import DecimalMark
from heatbill_tables.table import Row, Table

MIN_KNOWN_TITLES = 2
_FIGURE = re.compile(r"(?!(19|20)\d\d$)-?\d+([.,]\d+)?")
"""Any but a year."""

_NO_HEADER = Code("list_without_header", "no row with headers such as Kundennummer, Name and Straße was found")
_NO_SUCH_WORKSHEET = Code("no_such_worksheet", "there is no list on a worksheet {title:quoted}")
_TOO_MANY_ROWS = Code("list_too_long", "a list may have {max_rows:number} rows; split the file")

IsKnown = Callable[[str], bool]
"""Whether a title means something to the caller."""


class Line(NamedTuple):
    number: int
    """As a spreadsheet shows it."""
    cells: list[Cell]

    @property
    def texts(self) -> list[str]:
        """Of the cells that are not empty."""
        return [as_text(cell) for cell in self.cells if cell != ""]


class _Heading(NamedTuple):
    grid: Grid
    last_row: int
    titles: list[str]
    known: int


@dataclass(frozen=True)
class WideList:
    name: str
    titles: list[str]
    lines: list[Line]
    """Those below the header, each with a cell for every title."""
    worksheet: str | None
    worksheets: list[str]
    """All that look like such a list."""

    def rows(
        self, lines: Sequence[Line], columns: Mapping[int, Column], problems: list[Problem], decimal: DecimalMark | None
    ) -> list[Row]:
        """Reads these lines, now that the caller knows which column is what."""
        body = [([line.number for line in lines], [line.cells for line in lines])] if lines else []
        titles: list[Cell] = [title or letter(index) for index, title in enumerate(self.titles)]
        header = Header(Grid(lambda _: iter(body)), 0, titles, dict(columns))
        return list(Table(self.name, header, []).rows([], problems, decimal))


def read_wide_list(path: Path, is_known: IsKnown, max_rows: int, worksheet: str | None = None) -> WideList:
    """Its header is the row near the top that has the most known titles."""
    with open_grids(path) as grids:
        headings = [heading for grid in grids if (heading := _heading(grid, is_known))]
        if not headings:
            raise Refusal(Problem(path.name, _NO_HEADER()))
        chosen = [heading for heading in headings if worksheet in (None, heading.grid.worksheet)]
        if not chosen:
            raise Refusal(Problem(path.name, _NO_SUCH_WORKSHEET(title=worksheet)))
        best = max(chosen, key=lambda heading: heading.known)
        lines = list(islice(_lines_below(best), max_rows + 1))
    if len(lines) > max_rows:
        raise Refusal(Problem(path.name, _TOO_MANY_ROWS(max_rows=max_rows)))
    # In a text file, a cell beyond the header betrays a delimiter inside a cell. In a workbook it is a remark.
    widths = [] if best.grid.delimiter else [len(line.cells) for line in lines]
    width = max([len(best.titles), *widths])
    lines = [Line(number, cells + [""] * (width - len(cells))) for number, cells in lines]
    alike = [heading.grid.worksheet for heading in headings if heading.known >= best.known * 2 / 3]
    titles = best.titles + [""] * (width - len(best.titles))
    return WideList(path.name, titles, lines, best.grid.worksheet, list(filter(None, alike)))


def letter(index: int) -> str:
    """A column's name in a spreadsheet: A, B, ..., AA."""
    before, last = divmod(index, 26)
    return (letter(before - 1) if before else "") + chr(ord("A") + last)


def as_text(cell: Cell) -> str:
    """As a German spreadsheet shows it."""
    if isinstance(cell, date):
        return f"{cell:%d.%m.%Y}"
    return cell if isinstance(cell, str) else format(cell, "f").replace(".", ",")


def _heading(grid: Grid, is_known: IsKnown) -> _Heading | None:
    top: dict[int, list[str]] = {}
    with suppress(*[Refusal] if grid.delimiter else []):  # a wrong delimiter trips over quotes
        for number, cells in islice(grid.rows(), MAX_TITLE_ROWS):
            top[number] = list(map(as_text, cells[:MAX_COLUMNS]))
    known = {number: sum(map(is_known, titles)) for number, titles in top.items()}
    if max(known.values(), default=0) < MIN_KNOWN_TITLES:
        return None
    number = max(known, key=known.__getitem__)
    titles, above, below = top[number], top.get(number - 1, []), top.get(number + 1, [])
    if _goes_on_in(titles, below, is_known):
        return _Heading(grid, number + 1, _joined(titles, below, is_known), known[number])
    is_grouped = any(above[1:])  # a title stands in the first cell
    return _Heading(grid, number, _joined(above, titles, is_known) if is_grouped else titles, known[number])


def _goes_on_in(titles: Sequence[str], below: Sequence[str], is_known: IsKnown) -> bool:
    """Whether the next row is more of the header, such as units or dates, and not the first customer."""
    if any(map(_FIGURE.fullmatch, below)):
        return False
    joined = [title for title, lower in zip(_joined(titles, below, is_known), below, strict=False) if lower]
    return 2 * sum(map(is_known, joined)) > len(joined)


def _joined(upper: Sequence[str], lower: Sequence[str], is_known: IsKnown) -> list[str]:
    """An upper title also spans the empty cells to its right, as a merged cell does."""
    titles, group = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        group = above or group
        if not below:
            titles.append(above)
        elif is_known(both := f"{group} {below}".strip()):
            titles.append(both)
        else:
            titles.append(below if is_known(below) else f"{above} {below}".strip())
    return titles


def _lines_below(heading: _Heading) -> Iterator[Line]:
    """Without the header again, where pages or files were joined."""
    header: list[list[Cell]] = []
    for number, cells in heading.grid.rows():
        while cells[-1] == "":
            cells.pop()
        if number <= heading.last_row:
            header.append(cells)
        elif cells not in header:
            yield Line(number, cells)
