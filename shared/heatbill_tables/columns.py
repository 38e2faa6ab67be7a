"""Columns, and finding the header row that names them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import islice
from typing import Literal

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import FIELD, Problem, Refusal
from heatbill_tables.grids import MAX_COLUMNS, Cell, Grid

MAX_TITLE_ROWS = 50
_SLIP_LIKENESS = 0.75
_SHORTEST_PART = 5
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_WITH_UNIT = re.compile(r"(.+?)(?: ?[(\[](?:in )?(.+)[)\]]| in (\S+)|[ _](\S+))", re.IGNORECASE)

_COLUMN = Code("column", "{name} or {header}")
_COLUMN_MISSING = Code("column_missing", "the column {column} is missing")
_COLUMN_TWICE = Code("column_twice", "the column {title:quoted} is there twice")
_COLUMN_MISSPELT = Code("column_misspelt", "the column {title:quoted} is unknown; did you mean {suggestion}?")
_COLUMN_UNKNOWN = Code("column_unknown", "the column {title:quoted} is unknown; known are {known}")
_COLUMNS_UNUSED = Code("columns_unused", "these columns are not read: {titles:quoted and}")
_NO_HEADER_ROW = Code("no_header_row", "no header row was found; the table needs the columns {columns}")
_SEVERAL_WORKSHEETS = Code(
    "several_worksheets", "the worksheets {titles:quoted and} both look like this table; keep one"
)


@dataclass(frozen=True)
class Column:
    name: str
    kind: Literal["text", "number", "day", "moment", "yes_no", "text_or_day"]
    also: Sequence[str] = ()
    """Other headers for it, the German one first."""
    optional: bool = False
    marks: Sequence[str] = ()
    """What may stand beside the number, in the header or the cell, without changing it: kW, €."""
    unit_column: str | None = None
    """The column whose value may stand in this one's header instead: Zählerstand (MWh)."""
    by_name: bool = True
    """Whether its name is a header for it too."""
    yes_is_one: bool = False
    """For a number: yes and no may stand for 1 and 0."""
    is_an_end: bool = False
    """For a day: 31.12.9999 stands for no end, and is read as an empty cell."""

    @property
    def headers(self) -> Sequence[str]:
        return (self.name, *self.also) if self.by_name else self.also

    def called(self, english: str) -> Message:
        """For a message: these words in English, and its German header on a German page."""
        german = self.also[0] if self.also else FIELD(name=self.name)
        return Message(english, **_COLUMN(name=self.name, header=german).coded)


@dataclass
class Header:
    grid: Grid
    number: int
    cells: list[Cell]
    columns: dict[int, Column] = field(default_factory=dict)
    implied: dict[str, str] = field(default_factory=dict)
    unknown: list[str] = field(default_factory=list)
    repeated: list[str] = field(default_factory=list)

    def complaints(self, columns: Sequence[Column]) -> list[Message]:
        return [
            *(_unknown_column(title, columns) for title in self.unknown),
            *(_COLUMN_TWICE(title=title) for title in self.repeated),
            *(
                _COLUMN_MISSING(column=column.called(" or ".join(column.headers[:2])))
                for column in self.missing(columns)
            ),
        ]

    def missing(self, columns: Sequence[Column]) -> list[Column]:
        return [column for column in self._absent(columns) if not column.optional]

    def pass_over_unused(self, file_name: str, columns: Sequence[Column]) -> list[Problem]:
        """Takes the titles that are plainly the user's own out of `unknown`, and returns a note that names them.

        One that may be meant for a column that is absent stays, so that a misspelt instalment is not lost.
        """
        if self.missing(columns):
            return []
        absent = self._absent(columns)
        unused = [title for title in self.unknown[:MAX_COLUMNS] if not _lookalike(title, absent)]
        self.unknown = [title for title in self.unknown if title not in unused]
        return [Problem(file_name, _COLUMNS_UNUSED(titles=unused))] if unused else []

    def _absent(self, columns: Sequence[Column]) -> list[Column]:
        found = {column.name for column in self.columns.values()} | set(self.implied)
        return [column for column in columns if column.name not in found]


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
        names = [column.called(column.headers[0]) for column in columns if not column.optional]
        raise Refusal(Problem(file_name, _NO_HEADER_ROW(columns=names)))
    worksheets = {header.grid.worksheet for header in candidates if not header.missing(columns)} - {None}
    if len(worksheets) > 1:
        titles = sorted(map(str, worksheets))
        raise Refusal(Problem(file_name, _SEVERAL_WORKSHEETS(titles=titles)))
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


def _unknown_column(title: str, columns: Sequence[Column]) -> Message:
    by_header = {header: column for column in columns for header in column.headers}
    if close := next(iter(get_close_matches(title[:100], by_header, 1)), None) or _lookalike(title, columns):
        return _COLUMN_MISSPELT(title=title, suggestion=by_header[close].called(repr(close)))
    return _COLUMN_UNKNOWN(title=title, known=[column.called(column.name) for column in columns])


def _lookalike(title: str, columns: Sequence[Column]) -> str | None:
    """A header that differs from the title by a slip, or is a part of it, as Abschlag is of Monatsabschlag."""
    key, by_key = _key(title[:100]), {_key(header): header for column in columns for header in column.headers}
    parts = [known for known in by_key if len(known) >= _SHORTEST_PART and known in key]
    return next(map(by_key.get, get_close_matches(key, by_key, 1, _SLIP_LIKENESS) + parts), None)


def _key(title: str) -> str:
    return re.sub(r"[\W_]", "", title.casefold().translate(_UMLAUTS))
