"""Reading a table: once to learn its conventions, and once more for its rows."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from heatbill_contracts.problems import Problem, Refusal, cause, quoted
from heatbill_tables.columns import Column, Header, find_header
from heatbill_tables.grids import Cell, Rows, open_grids
from heatbill_tables.notation import ANY, DecimalMark, Parsed, meanings

MAX_PROBLEMS = 1_000
_TOTALS = {"total", "sum", "summe", "summe:", "gesamt", "gesamtergebnis"}
M = TypeVar("M", bound=BaseModel)


@dataclass
class Row:
    where: str
    values: dict[str, Any]
    """By column name, without the cells that are empty or unreadable."""
    unreadable: set[str]
    _titles: dict[str, str]
    _problems: list[Problem]

    def complain(self, column: str, why: str) -> None:
        title = self._titles.get(column, column)
        self._problems.append(Problem(f"{self.where}, {title}" if title else self.where, why))

    def to(self, model: type[M], **more: object) -> M | None:
        """The row as a model, or None after every complaint has been made."""
        record = self.part(model, **self.values | more)
        return None if self.unreadable else record

    def part(self, model: type[M], **values: object) -> M | None:
        try:
            return model.model_validate(values)
        except ValidationError as error:
            for each in error.errors():
                column = str(next(iter(each["loc"]), ""))
                if column not in self.unreadable or not column:
                    self.complain(column, cause(each))
            return None


def read_table(
    path: Path, columns: Sequence[Column], problems: list[Problem], decimal: DecimalMark | None = None
) -> Iterator[Row]:
    """Whatever is wrong is added to `problems`, and reading goes on as far as it can.

    `decimal` settles numbers like 1.234 where nothing else in the file does.
    """
    try:
        with open_grids(path) as grids:
            header = find_header(path.name, grids, columns)
            problems += (Problem(f"{path.name}, row {header.number}", why) for why in header.complaints(columns))
            conventions = _conventions(header, decimal)
            titles = {column.name: str(header.cells[index]) for index, column in header.columns.items()}
            missing = {column.name for column in header.missing(columns)}
            for number, cells in _body(header):
                row = Row(f"{path.name}, row {number}", {}, set(missing), titles, problems)
                if len(problems) >= MAX_PROBLEMS:
                    raise Refusal(Problem(row.where, f"reading stops here, after {MAX_PROBLEMS} problems"))
                _fill(row, cells, header, conventions)
                yield row
    except Refusal as refusal:
        problems += refusal.problems


def _body(header: Header) -> Rows:
    """Without the header, also where files were joined and it is repeated, and without a row of totals."""
    dated = [index for index, column in header.columns.items() if column.kind in ("day", "moment")]
    for number, cells in header.grid.rows():
        is_total = str(cells[0]).lower() in _TOTALS and dated and not any(any(cells[i : i + 1]) for i in dated)
        if number > header.number and cells != header.cells and not is_total:
            yield number, cells


def _conventions(header: Header, decimal: DecimalMark | None) -> dict[int, str | None]:
    """By column: what its own cells prove, else what the other columns of its kind prove."""
    proven: dict[int, set[str]] = defaultdict(set)
    with suppress(Refusal):  # reported in its place, when the rows are read
        for _, cells in _body(header):
            for index, column in header.columns.items():
                with suppress(ValueError, IndexError):
                    if column.kind != "text" and len(found := meanings(cells[index], column)) == 1:
                        proven[index] |= found.keys() - {ANY}
    own_names = all(header.cells[index] == column.name for index, column in header.columns.items())
    fallback = decimal or ("point" if header.grid.delimiter == "," and own_names else None)

    def convention(index: int, is_number: bool) -> str | None:
        alike = (proven[other] for other, each in header.columns.items() if (each.kind == "number") == is_number)
        evidence = proven[index] or set[str]().union(*alike)
        if len(evidence) == 1:
            return min(evidence)
        return (decimal if evidence else fallback) if is_number else None

    return {index: convention(index, column.kind == "number") for index, column in header.columns.items()}


def _fill(row: Row, cells: list[Cell], header: Header, conventions: dict[int, str | None]) -> None:
    for index, cell in enumerate(cells):
        if cell == "":
            continue
        if column := header.columns.get(index):
            try:
                row.values[column.name] = _settle(cell, column, conventions[index])
            except ValueError as error:
                row.unreadable.add(column.name)
                row.complain(column.name, str(error))
        elif index >= len(header.cells) or header.cells[index] == "":
            row.unreadable.add("")
            row.complain("", f"{quoted(str(cell))} stands under no header; is there a delimiter inside a cell?")
    for name, implied in header.implied.items():
        if (stated := row.values.setdefault(name, implied)).lower() != implied.lower():
            row.complain(name, f"the row says {quoted(stated)}, but the header says {quoted(implied)}")


def _settle(cell: Cell, column: Column, convention: str | None) -> Parsed:
    found = meanings(cell, column)
    first, *others = found.values()
    if all(other == first for other in others):
        return first
    if convention in found:
        return found[convention]
    mend = "say --decimal point or --decimal comma" if column.kind == "number" else "write it like 31.12.2025"
    raise ValueError(f"{quoted(str(cell))} could be {first} or {others[0]}; {mend}")
