"""A file as grids of cells: one for each worksheet of a workbook, or each possible delimiter of a text."""

import csv
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from heatbill_contracts.problems import Problem, Refusal
from heatbill_tables.encoding import check_size, encoding_of

MAX_TABLE_MB = 1_000
MAX_LINE_CHARS = 100_000
MAX_COLUMNS = 500

Cell = str | Decimal | date | datetime
"""Trimmed, and "" if empty. Only a workbook has cells that are not text."""
Rows = Generator[tuple[int, list[Cell]], None, None]


class Grid(NamedTuple):
    rows: Callable[[], Rows]
    """The rows that are not empty, each with its number as a spreadsheet shows it. Each call starts anew."""
    delimiter: str | None = None
    worksheet: str | None = None


@contextmanager
def open_grids(path: Path) -> Iterator[list[Grid]]:
    check_size(path, MAX_TABLE_MB)
    with path.open("rb") as file:
        start = file.read(4)
        if start == b"\xd0\xcf\x11\xe0":
            raise Refusal(Problem(path.name, "this is an old .xls or has a password; save it as plain .xlsx"))
        if start != b"PK\x03\x04":
            encoding = encoding_of(path)
            yield [Grid(partial(_text_rows, path, encoding, mark), delimiter=mark) for mark in ",;\t|"]
            return
        from openpyxl import load_workbook  # slow to import, and most files are CSV

        with _damage_named(path):
            if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > MAX_TABLE_MB * 1_000_000:
                raise Refusal(Problem(path.name, f"unpacked, it is larger than the limit of {MAX_TABLE_MB} MB"))
            with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
                workbook = load_workbook(file, read_only=True, data_only=True)
        with closing(workbook):
            yield [Grid(partial(_sheet_rows, path, each), worksheet=each.title) for each in workbook.worksheets]


def _text_rows(path: Path, encoding: str, delimiter: str) -> Rows:
    def bounded(line: str) -> str:
        if len(line) > MAX_LINE_CHARS:
            raise csv.Error(f"the line is longer than {MAX_LINE_CHARS} characters")
        return line

    number = 0
    with path.open(encoding=encoding, newline="") as file:
        lines = map(bounded, iter(partial(file.readline, MAX_LINE_CHARS + 1), ""))
        try:
            for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True):
                number += 1
                cells: list[Cell] = list(map(_trimmed, row))
                if any(cells):
                    yield number, cells
        except csv.Error as error:
            cause = f"the row cannot be read ({error}); look for a stray or missing quotation mark"
            raise Refusal(Problem(f"{path.name}, row {number + 1}", cause)) from None


def _sheet_rows(path: Path, worksheet: Any) -> Rows:
    worksheet.reset_dimensions()  # some programs state too few rows
    with _damage_named(path):
        for number, row in enumerate(worksheet.iter_rows(), start=1):
            cells = [_sheet_cell(cell.value, cell.number_format or "") for cell in row[:MAX_COLUMNS]]
            if any(cell != "" for cell in cells):
                yield number, cells


def _sheet_cell(value: object, number_format: str) -> Cell:
    """What the cell shows decides: 1234 shown as 01234 is that text, and a date shown without time is a day."""
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case int() if re.fullmatch("00+", number_format):
            return str(value).zfill(len(number_format))
        case int() | float():
            return Decimal(format(value, ".15g"))  # a spreadsheet's own precision, without binary dust
        case datetime() if "h" not in number_format.lower() and value.time() == datetime.min.time():
            return value.date()
        case date():
            return value
    return _trimmed(str(value))


def _trimmed(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\ufeff", "").replace("\u200b", "")
    if text.startswith('="') and text.endswith('"'):  # how exports keep Excel from dropping zeros
        text = text[2:-1]
    return " ".join(text.split())


@contextmanager
def _damage_named(path: Path) -> Iterator[None]:
    try:
        yield
    except Refusal:
        raise
    except Exception as error:  # openpyxl lets the errors of zip, zlib and XML through as they come
        raise Refusal(Problem(path.name, f"this is no .xlsx workbook, or a damaged one ({error})")) from None
