"""A table, opened for reading in blocks or row by row."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import ROW, Problem, Refusal, cause, field, place
from heatbill_tables.blocks import Block, read_blocks
from heatbill_tables.columns import Column, Header, find_header
from heatbill_tables.grids import open_grids
from heatbill_tables.notation import DecimalMark

MAX_PROBLEMS = 1_000
M = TypeVar("M", bound=BaseModel)

TOO_MANY_PROBLEMS = Code("too_many_problems", "reading stops here, after {max_problems:number} problems")


@dataclass
class Row:
    file_name: str
    number: int
    """As a spreadsheet shows it."""
    values: dict[str, Any]
    """By column name, without the cells that are empty or unreadable."""
    unreadable: set[str]
    _titles: dict[str, str]
    _problems: list[Problem]
    borrowed: frozenset[str] = frozenset()
    """The columns that another row fills in for this one. Their faults are complained of there."""

    @property
    def where(self) -> Message:
        """Made when it is asked for, since most rows have no problem."""
        return place(self.file_name, ROW(number=self.number))

    def complain(self, column: str, why: str) -> None:
        """About that column's cell, or with "" about the whole row."""
        title = (self._titles.get(column) or field(column)) if column else ""
        self._problems.append(Problem(place(self.where, title), why))

    def to(self, model: type[M], **more: object) -> M | None:
        """The row as a model, or None after every complaint has been made."""
        record = self.part(model, **self.values | more)
        return None if self.unreadable else record

    def part(self, model: type[M], **values: object) -> M | None:
        try:
            return model.model_validate(values)
        except ValidationError as error:
            for fault in error.errors():
                column = str(next(iter(fault["loc"]), ""))
                if column not in self.unreadable | self.borrowed or not column:
                    self.complain(column, cause(fault))
            return None


@dataclass(frozen=True)
class Table:
    name: str
    header: Header
    complaints: list[Problem]
    """About the header."""

    @cached_property
    def titles(self) -> dict[str, str]:
        """By column name, as the file has them."""
        return {
            column.name: _title(column, str(self.header.cells[index])) for index, column in self.header.columns.items()
        }

    def blocks(self, decimal: DecimalMark | None) -> Iterator[Block]:
        """`decimal` settles numbers like 1.234 where nothing else in the file does."""
        return read_blocks(self.header, decimal)

    def rows(self, columns: Sequence[Column], problems: list[Problem], decimal: DecimalMark | None) -> Iterator[Row]:
        """A cell that is unreadable is added to `problems`."""
        missing = {column.name for column in self.header.missing(columns)}
        titles = {column.name: column.called(column.name) for column in columns} | self.titles
        for block in self.blocks(decimal):
            for index, (number, *cells) in enumerate(zip(block.numbers, *block.columns.values(), strict=True)):
                values = {name: cell for name, cell in zip(block.columns, cells, strict=True) if cell is not None}
                faults = block.faults.get(index, {})
                row = Row(self.name, number, values, missing | faults.keys(), titles, problems)
                if len(problems) >= MAX_PROBLEMS:
                    stop_after_many(problems, row.where)
                for column, error in faults.items():
                    row.complain(column, Message.of(error))
                yield row


@contextmanager
def open_table(
    path: Path, columns: Sequence[Column], *, others_too: bool = False, notes: list[Problem] | None = None
) -> Iterator[Table]:
    """An unknown column is a complaint, unless `others_too` passes over it or `notes` is given to name it in."""
    with open_grids(path) as grids:
        header = find_header(path.name, grids, columns)
        if others_too:
            header.unknown.clear()
        if notes is not None:
            notes += header.pass_over_unused(path.name, columns)
        where = place(path.name, ROW(number=header.number))
        yield Table(path.name, header, [Problem(where, why) for why in header.complaints(columns)])


def read_table(
    path: Path,
    columns: Sequence[Column],
    problems: list[Problem],
    decimal: DecimalMark | None = None,
    notes: list[Problem] | None = None,
) -> Iterator[Row]:
    """Row by row. Whatever is wrong is added to `problems`, and reading goes on as far as it can."""
    try:
        with open_table(path, columns, notes=notes) as table:
            problems += table.complaints
            yield from table.rows(columns, problems, decimal)
    except Refusal as refusal:
        problems += refusal.problems


def stop_after_many(problems: Sequence[Problem], where: str) -> None:
    if len(problems) >= MAX_PROBLEMS:
        raise Refusal(Problem(where, TOO_MANY_PROBLEMS(max_problems=MAX_PROBLEMS)))


def _title(column: Column, written: str) -> str:
    """A header that is our own English name for the column is translated. Any other is the user's text."""
    return column.called(written) if written == column.name else written
