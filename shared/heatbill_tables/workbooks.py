"""The worksheets of an .xlsx workbook, as grids."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import IO, Any

from openpyxl import load_workbook
from openpyxl.utils import get_column_letter

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem, Refusal
from heatbill_tables import formulas
from heatbill_tables.grids import MAX_COLUMNS, MAX_TABLE_MB, Blocks, Cell, Grid
from heatbill_tables.workbook_survey import Positions, survey

_WORKBOOK_TOO_LARGE = Code("workbook_too_large", "unpacked, it is larger than the limit of {max_mb:number} MB")
_WORKBOOK_DAMAGED = Code("workbook_damaged", "this is no .xlsx workbook, or a damaged one ({detail})")


@contextmanager
def open_worksheets(name: str, file: IO[bytes]) -> Iterator[list[Grid]]:
    with _damage_named(name):
        uncalculated = _surveyed(name, zipfile.ZipFile(file))
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            workbook = load_workbook(file, read_only=True, data_only=True, keep_links=False)
    with closing(workbook):
        yield [
            Grid(partial(_blocks, name, sheet, uncalculated), worksheet=sheet.title) for sheet in workbook.worksheets
        ]


def _surveyed(name: str, archive: zipfile.ZipFile) -> dict[str, Positions]:
    """The formulas without a value, by the worksheet's file within the archive."""
    if sum(part.file_size for part in archive.infolist()) > MAX_TABLE_MB * 1_000_000:
        raise Refusal(Problem(name, _WORKBOOK_TOO_LARGE(max_mb=MAX_TABLE_MB)))
    uncalculated = {}
    for part in archive.infolist():
        with archive.open(part) as content:
            uncalculated[part.filename] = survey(name, content)
    return uncalculated


def _blocks(name: str, worksheet: Any, uncalculated: dict[str, Positions], size: int) -> Blocks:
    with _damage_named(name):
        rows = _rows(worksheet, uncalculated[worksheet._worksheet_path])
        while block := dict(islice(rows, size)):
            yield list(block), list(block.values())


def _rows(worksheet: Any, uncalculated: Positions) -> Iterator[tuple[int, list[Cell]]]:
    worksheet.reset_dimensions()  # some programs state too few rows
    for number, row in enumerate(worksheet.iter_rows(), 1):
        if not row:
            continue
        cells = [_sheet_cell(cell.value, cell.number_format or "") for cell in row[:MAX_COLUMNS]]
        for column in uncalculated.get(number, ()):
            if column <= len(cells):
                cells[column - 1] = formulas.without_value(f"{get_column_letter(column)}{number}")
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
    return str(value)


@contextmanager
def _damage_named(name: str) -> Iterator[None]:
    try:
        yield
    except (Refusal, MemoryError):
        raise
    except Exception as error:  # openpyxl lets the errors of zip, zlib and XML through as they come
        raise Refusal(Problem(name, _WORKBOOK_DAMAGED(detail=error))) from None
