"""A file as grids of cells: one for each worksheet of a workbook, or each possible delimiter of a text."""

import csv
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import ROW, Problem, Refusal, place
from heatbill_tables.encoding import check_size, encoding_of

MAX_TABLE_MB = 1_000
MAX_COLUMNS = 500

Cell = str | Decimal | date | datetime
"""An empty cell is "". Only a workbook has cells that are not text."""
Blocks = Iterator[tuple[Sequence[int], list[list[Cell]]]]

_WORKBOOK_OLD_OR_LOCKED = Code(
    "workbook_old_or_locked", "this is an old .xls or has a password; save it as plain .xlsx"
)
_ROW_UNREADABLE = Code(
    "row_unreadable", "the row cannot be read ({detail}); look for a stray or missing quotation mark"
)


class Grid(NamedTuple):
    blocks: Callable[[int], Blocks]
    """So many rows at a time, untrimmed, with their numbers as a spreadsheet shows them. Each call starts anew."""
    delimiter: str | None = None
    worksheet: str | None = None

    def rows(self) -> Iterator[tuple[int, list[Cell]]]:
        """Those that are not empty, trimmed."""
        for numbers, rows in self.blocks(100):
            for number, row in zip(numbers, rows, strict=True):
                if any(cell != "" for cell in map(trimmed, row)):
                    yield number, list(map(trimmed, row))


@contextmanager
def open_grids(path: Path) -> Iterator[list[Grid]]:
    check_size(path, MAX_TABLE_MB)
    with path.open("rb") as file:
        start = file.read(4)
        if start == b"\xd0\xcf\x11\xe0":
            raise Refusal(Problem(path.name, _WORKBOOK_OLD_OR_LOCKED()))
        if start != b"PK\x03\x04":
            encoding = encoding_of(path)
            yield [Grid(partial(_text_blocks, path, encoding, mark), delimiter=mark) for mark in ",;\t|"]
            return
        from heatbill_tables.workbooks import open_worksheets  # openpyxl is slow to import, and most files are CSV

        with open_worksheets(path.name, file) as worksheets:
            yield worksheets


def _text_blocks(path: Path, encoding: str, delimiter: str, size: int) -> Blocks:
    with path.open(encoding=encoding, newline="") as file:
        reader, done = csv.reader(file, delimiter=delimiter, skipinitialspace=True, strict=True), 0
        while True:
            rows, failure = list[Any](), None
            try:
                rows.extend(islice(reader, size))
            except csv.Error as error:
                failure = _ROW_UNREADABLE(detail=error)
            if rows:
                yield range(done + 1, done + len(rows) + 1), rows
            done += len(rows)
            if failure:
                raise Refusal(Problem(place(path.name, ROW(number=done + 1)), failure))
            if len(rows) < size:
                return


def trimmed(text: Cell) -> Cell:
    if not isinstance(text, str):
        return text
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\ufeff", "").replace("\u200b", "")
    if text.startswith('="') and text.endswith('"'):  # how exports keep Excel from dropping zeros
        text = text[2:-1]
    return " ".join(text.split())
