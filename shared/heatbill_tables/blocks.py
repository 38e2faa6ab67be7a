"""A table's body, many rows at a time and column by column, so that each distinct cell is read only once."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_tables.columns import Column, Header
from heatbill_tables.formulas import lacks_value
from heatbill_tables.grids import Cell, trimmed
from heatbill_tables.notation import ANY, DecimalMark, Parsed, meanings

BLOCK_ROWS = 20_000
BLOCK_CELLS = 100_000
"""So that a wide table takes no more memory than a narrow one."""
TOTALS = {"total", "sum", "summe", "summe:", "gesamt", "gesamtergebnis"}
_YEAR_OF_NO_END = 2999
"""Other programs write 31.12.9999 or 31.12.2999 for "until further notice"."""
_TO_SHAPE = str.maketrans("23456789", "11111111")
_NUMBER = Column("", "number")

CELL_CONTRADICTS_HEADER = Code(
    "cell_contradicts_header", "the row says {cell:quoted}, but the header says {header:quoted}"
)
CELL_WITHOUT_HEADER = Code(
    "cell_without_header", "{cell:quoted} stands under no header; is there a delimiter inside a cell?"
)
AMBIGUOUS_NUMBER = Code(
    "ambiguous_number",
    "{cell:quoted} could be {first:number} or {second:number}; say --decimal point or --decimal comma",
)
_AMBIGUOUS_DATE = Code(
    "ambiguous_date", "{cell:quoted} could be {first:date} or {second:date}; write it like 31.12.2025"
)


class Ambiguous(ValueError):
    """The cell is fine, and the file does not say how to read it."""


@dataclass
class Block:
    numbers: Sequence[int]
    """Each row's number, as a spreadsheet shows it."""
    columns: dict[str, list[Any]] = field(default_factory=dict)
    """By name. A cell that is empty or unreadable is None."""
    faults: dict[int, dict[str, ValueError]] = field(default_factory=lambda: defaultdict(dict))
    """By index in the block, then by column; "" for the row as a whole."""


def read_blocks(header: Header, decimal: DecimalMark | None) -> Iterator[Block]:
    """The file is read twice: once to learn its conventions, and once for its cells."""
    conventions = _conventions(header, decimal)
    for block, cells in _body(header):
        for index, column in header.columns.items():
            block.columns[column.name] = _read_column(cells[index], column, conventions[index], block)
        for name, implied in header.implied.items():
            header_says = _folded(implied)
            stated = block.columns.get(name) or [None] * len(block.numbers)
            for row in (row for row, cell in enumerate(stated) if cell and _folded(cell) != header_says):
                block.faults[row][name] = ValueError(CELL_CONTRADICTS_HEADER(cell=stated[row], header=implied))
            block.columns[name] = [implied] * len(stated)
        yield block


def _folded(unit: str) -> str:
    """So that kwh is kWh, and m3 is m³."""
    return unit.lower().replace("³", "3")


def _body(header: Header) -> Iterator[tuple[Block, list[Sequence[Cell]]]]:
    width = len(header.cells)
    for numbers, rows in header.grid.blocks(min(BLOCK_ROWS, math.ceil(BLOCK_CELLS / width))):
        if (
            numbers[0] <= header.number
            or set(map(len, rows)) != {width}
            or any(_may_be_no_data(cell, header) for cell in {row[0] for row in rows})
        ):
            kept = [
                (number, row)
                for number, row in zip(numbers, rows, strict=True)
                if number > header.number and _is_data(row, header)
            ]
            numbers, rows = [number for number, _ in kept], [[*row, *[""] * (width - len(row))] for _, row in kept]
        if rows:
            block = Block(numbers)
            if max(map(len, rows)) > width or "" in header.cells:
                _note_strays(rows, header, block)
            yield block, list(zip(*rows, strict=False))


def _may_be_no_data(first_cell: Cell, header: Header) -> bool:
    cell = trimmed(first_cell)
    return cell in ("", header.cells[0]) or str(cell).lower() in TOTALS


def _is_data(row: Sequence[Cell], header: Header) -> bool:
    """Not empty, not the header again where files were joined, and not a row of totals."""
    if row and not _may_be_no_data(row[0], header):
        return True
    cells = list(map(trimmed, row))
    dated = [index for index, column in header.columns.items() if column.kind in ("day", "moment")]
    is_total = str(cells[:1] and cells[0]).lower() in TOTALS and dated and not any(any(cells[i : i + 1]) for i in dated)
    return any(cell != "" for cell in cells) and cells != header.cells and not is_total


def _note_strays(rows: Sequence[Sequence[Cell]], header: Header, block: Block) -> None:
    unheaded = [index for index, title in enumerate(header.cells) if title == ""]
    for number, row in enumerate(rows):
        for cell in map(trimmed, (*(row[index] for index in unheaded), *row[len(header.cells) :])):
            if cell != "" and not lacks_value(cell):
                block.faults[number][""] = ValueError(CELL_WITHOUT_HEADER(cell=str(cell)))


def _conventions(header: Header, decimal: DecimalMark | None) -> dict[int, str | None]:
    """By column: what its own cells prove, else what the user says, else what the other columns of its kind prove."""
    proven: dict[int, set[str]] = defaultdict(set)
    with suppress(Refusal):  # reported in its place, when the cells are read
        for _, cells in _body(header):
            for index, column in header.columns.items():
                for sample in _samples(cells[index], column):
                    with suppress(ValueError):
                        if len(found := meanings(trimmed(sample), column)) == 1:
                            proven[index] |= found.keys() - {ANY}
    own_names = all(header.cells[index] == column.name for index, column in header.columns.items())
    fallback = decimal or ("point" if header.grid.delimiter == "," and own_names else None)

    def convention(index: int, is_number: bool) -> str | None:
        alike = (proven[other] for other, column in header.columns.items() if (column.kind == "number") == is_number)
        evidence = proven[index] or ({decimal} if decimal and is_number else None) or set[str]().union(*alike)
        if len(evidence) == 1:
            return min(evidence)
        return (decimal if evidence else fallback) if is_number else None

    return {index: convention(index, column.kind == "number") for index, column in header.columns.items()}


def _samples(cells: Sequence[Cell], column: Column) -> set[str]:
    """The cells that can prove a convention. Numbers are many, but have few shapes: 4711.08 is like 1111.01."""
    if column.kind == "number":
        return set("\0".join(cell for cell in cells if isinstance(cell, str)).translate(_TO_SHAPE).split("\0"))
    return (
        {cell for cell in set(cells) if isinstance(cell, str) and "/" in cell}
        if column.kind in ("day", "moment")
        else set()
    )


def _read_column(cells: Sequence[Cell], column: Column, convention: str | None, block: Block) -> list[Any]:
    if column.kind == "number" and (numbers := _plain_numbers(cells, convention)):
        return numbers
    read: dict[Cell, Parsed | None] = {}
    errors: dict[Cell, ValueError] = {}
    for cell in set(cells):
        try:
            read[cell] = _settle(trimmed(cell), column, convention)
        except ValueError as error:
            read[cell], errors[cell] = None, error
    for row in (row for row, cell in enumerate(cells) if cell in errors) if errors else ():
        block.faults[row][column.name] = errors[cells[row]]
    return list(map(read.__getitem__, cells))


def _plain_numbers(cells: Sequence[Any], convention: str | None) -> list[Decimal] | None:
    """All at once, if every cell is just a number in the column's convention."""
    if set(map(type, cells)) != {str}:
        return None
    joined = "\0".join(cells)
    for shape in set(joined.translate(_TO_SHAPE).split("\0")):
        try:
            if shape.strip("01.,") or not meanings(shape, _NUMBER).keys() & {ANY, convention}:
                return None
        except ValueError:
            return None
    plain = joined.replace(".", "").replace(",", ".") if convention == "comma" else joined.replace(",", "")
    return list(map(Decimal, plain.split("\0")))


def _settle(cell: Cell, column: Column, convention: str | None) -> Parsed | None:
    if cell == "":
        return None
    found = meanings(cell, column)
    first, *others = found.values()
    if column.is_an_end and isinstance(first, date) and first.year >= _YEAR_OF_NO_END:
        return None
    if all(other == first for other in others):
        return first
    if convention in found:
        return found[convention]
    ambiguous = AMBIGUOUS_NUMBER if column.kind == "number" else _AMBIGUOUS_DATE
    raise Ambiguous(ambiguous(cell=cell, first=first, second=others[0]))
