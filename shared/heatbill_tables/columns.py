"""Columns, and finding the header row that names them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import islice
from typing import Literal

from heatbill_contracts.problems import Problem, Refusal, quoted
from heatbill_tables.grids import Cell, Grid

MAX_TITLE_ROWS = 50
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_WITH_UNIT = re.compile(r"(.+?)(?: ?[(\[](?:in )?(.+)[)\]]| in (\S+)|[ _](\S+))", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    name: str
    kind: Literal["text", "number", "day", "moment", "yes_no"]
    also: Sequence[str] = ()
    """Other headers for it, the German one first."""
    optional: bool = False
    marks: Sequence[str] = ()
    """What may stand beside the number, in the header or the cell, without changing it: kW, €."""
    unit_column: str | None = None
    """The column whose value may stand in this one's header instead: Zählerstand (MWh)."""
    by_name: bool = True
    """Whether its name is a header for it too."""

    @property
    def headers(self) -> Sequence[str]:
        return (self.name, *self.also) if self.by_name else self.also


@dataclass
class Header:
    grid: Grid
    number: int
    cells: list[Cell]
    columns: dict[int, Column] = field(default_factory=dict)
    implied: dict[str, str] = field(default_factory=dict)
    unknown: list[str] = field(default_factory=list)
    repeated: list[str] = field(default_factory=list)

    def complaints(self, columns: Sequence[Column]) -> list[str]:
        return [
            *(_unknown_column(title, columns) for title in self.unknown),
            *(f"the column {quoted(title)} is there twice" for title in self.repeated),
            *(f"the column {' or '.join(each.headers[:2])} is missing" for each in self.missing(columns)),
        ]

    def missing(self, columns: Sequence[Column]) -> list[Column]:
        found = {column.name for column in self.columns.values()} | set(self.implied)
        return [column for column in columns if not column.optional and column.name not in found]


def find_header(file_name: str, grids: Sequence[Grid], columns: Sequence[Column]) -> Header:
    """The row near the top of any grid that names the most columns."""
    by_key = {_key(name): column for column in columns for name in column.headers}
    candidates = []
    for grid in grids:
        with suppress(*[Refusal] if grid.delimiter else []):  # a wrong delimiter trips over quotes
            for number, cells in islice(grid.rows(), MAX_TITLE_ROWS):
                candidates.append(_read_header(Header(grid, number, cells), by_key))
    best = max(candidates, key=lambda header: len(header.columns), default=None)
    if best is None or not best.columns:
        names = ", ".join(column.headers[0] for column in columns if not column.optional)
        raise Refusal(Problem(file_name, f"no header row was found; the table needs the columns {names}"))
    worksheets = {header.grid.worksheet for header in candidates if not header.missing(columns)} - {None}
    if len(worksheets) > 1:
        titles = " and ".join(sorted(map(repr, worksheets)))
        raise Refusal(Problem(file_name, f"the worksheets {titles} both look like this table; keep one"))
    return best


def _read_header(header: Header, by_key: dict[str, Column]) -> Header:
    for index, title in enumerate(map(str, header.cells)):
        column, unit = by_key.get(_key(title)), None
        if column is None and len(title) < 100 and (parts := _WITH_UNIT.fullmatch(title)):
            column, unit = by_key.get(_key(parts[1])), parts[2] or parts[3] or parts[4]
        if column and unit and column.unit_column:
            header.implied[column.unit_column] = unit
        elif column and unit and unit.lower() not in map(str.lower, column.marks):
            column = None
        if column in header.columns.values():
            header.repeated.append(title)
        elif column:
            header.columns[index] = column
        elif title:
            header.unknown.append(title)
    return header


def _unknown_column(title: str, columns: Sequence[Column]) -> str:
    close = get_close_matches(title[:100], [name for column in columns for name in column.headers], 1)
    hint = f"did you mean {close[0]!r}?" if close else "known are " + ", ".join(each.name for each in columns)
    return f"the column {quoted(title)} is unknown; {hint}"


def _key(title: str) -> str:
    return re.sub(r"[\W_]", "", title.casefold().translate(_UMLAUTS))
