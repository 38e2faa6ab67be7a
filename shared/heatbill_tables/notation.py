"""Numbers, days and yes or no, as people write them.

A text may have several readings: 1.234 is two numbers, and 01/02/2025 is two days. Each reading
is filed under the convention that gives it, and the table decides which convention holds.
"""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Literal

from heatbill_contracts.messages import Code
from heatbill_tables import formulas
from heatbill_tables.columns import Column
from heatbill_tables.grids import Cell

DecimalMark = Literal["comma", "point"]
Parsed = Cell | bool
Meanings = dict[str, Parsed]
ANY = "any"

_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?")
_WITH_POINT = re.compile(r"[+-]?(?:[1-9]\d{0,2}(?:,\d{3})+|\d+|(?=\.))(?:\.\d+)?")
_WITH_COMMA = re.compile(r"[+-]?(?:[1-9]\d{0,2}(?:\.\d{3})+|\d+|(?=,))(?:,\d+)?")
_DAY = re.compile(r"(\d{1,4})([-./]) ?(\d\d?)\2 ?(\d{1,4})(?:(?:,? |T)(\d.*?)(?: Uhr)?)?")
_ISO_MOMENT = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:.*")
_YES = {"yes", "y", "ja", "j", "true", "wahr", "1", "x"}
_NO = {"no", "n", "nein", "false", "falsch", "0"}

_CELL_NOT_YES_OR_NO = Code("cell_not_yes_or_no", "{cell:quoted} is neither yes nor no (ja, nein)")
_TEXT_TURNED_INTO_NUMBER = Code(
    "text_turned_into_number", "a spreadsheet has turned this text into {cell}; format the column as text and retype it"
)
_CELL_NOT_A_NUMBER = Code("cell_not_a_number", "{cell:quoted} is not a number")
_CELL_NOT_A_DATE = Code("cell_not_a_date", "{cell:quoted} is not a date; write it like 31.12.2025 or 2025-12-31")
_DAY_WITH_TIME = Code("day_with_time", "a day is needed here, without the time {time}")


def meanings(cell: Cell, column: Column) -> Meanings:
    """At least one reading of a cell that is not empty, else ValueError with the cause."""
    formulas.check_calculated(cell)
    match column.kind:
        case "number" if column.yes_is_one and str(cell).lower() in _YES | _NO:
            return {ANY: Decimal(str(cell).lower() in _YES)}
        case "number":
            return _numbers(cell, column)
        case "day":
            return {convention: _as_day(moment) for convention, moment in _moments(cell).items()}
        case "moment":
            return dict(_moments(cell))
        case "text_or_day" if isinstance(cell, date):
            return {ANY: cell}
        case "yes_no" if str(cell).lower() in _YES | _NO:
            return {ANY: str(cell).lower() in _YES}
        case "yes_no":
            raise ValueError(_CELL_NOT_YES_OR_NO(cell=str(cell)))
    return {ANY: _text(cell)}


def _text(cell: Cell) -> str:
    text = format(cell, "f") if isinstance(cell, Decimal) and cell.adjusted() < 15 else str(cell)
    if isinstance(cell, date) or ("E+" in text and re.fullmatch(r"\d([.,]\d+)?E\+\d+", text)):
        raise ValueError(_TEXT_TURNED_INTO_NUMBER(cell=text))
    formulas.check_no_error(text)
    return text


def _numbers(cell: Cell, column: Column) -> Meanings:
    if isinstance(cell, Decimal) or (isinstance(cell, str) and cell.isdecimal()):
        return {ANY: Decimal(cell)}
    text = str(cell).replace("−", "-")
    for mark in column.marks:
        text = text.removeprefix(mark).removesuffix(mark).strip()
    if _SPACED.fullmatch(text):
        mark = "comma" if "," in text else "point" if "." in text else ANY
        return {mark: Decimal(re.sub("[ '’]", "", text).replace(",", "."))}
    text = re.sub(r"(?<=\d),[-–]$", ",00", text)
    found: Meanings = {}
    if _WITH_POINT.fullmatch(text):
        found["point"] = Decimal(text.replace(",", ""))
    if _WITH_COMMA.fullmatch(text):
        found["comma"] = Decimal(text.replace(".", "").replace(",", "."))
    if not found:
        raise ValueError(_CELL_NOT_A_NUMBER(cell=str(cell)))
    return found


@lru_cache(maxsize=20_000)  # two years of hours: every meter is read at much the same times
def _moments(cell: Cell) -> dict[str, date]:
    if isinstance(cell, date):
        return {ANY: cell}
    found = {}
    if cell_is_iso := _ISO_MOMENT.fullmatch(str(cell)):
        with suppress(ValueError):
            return {ANY: datetime.fromisoformat(cell_is_iso[0])}
    if parts := _DAY.fullmatch(str(cell)):
        first, separator, second, third, clock = parts.groups()
        if len(first) == 4:
            orders = {ANY: (first, second, third)}
        elif separator == "/":
            orders = {"day first": (third, second, first), "month first": (third, first, second)}
        else:
            orders = {ANY: (third, second, first)} if separator == "." or len(third) == 4 else {}
        for convention, (year, month, day) in orders.items():
            with suppress(ValueError, OverflowError):
                found[convention] = at_time(date(_year(year), int(month), int(day)), clock)
    if not found:
        raise ValueError(_CELL_NOT_A_DATE(cell=str(cell)))
    return found


def _year(digits: str) -> int:
    if len(digits) == 2:
        return int(digits) + (2000 if int(digits) < 69 else 1900)
    if len(digits) != 4:
        raise ValueError(digits)
    return int(digits)


def at_time(day: date, clock: str | None) -> date:
    if clock is None:
        return day
    if clock in ("24:00", "24:00:00"):
        return datetime.combine(day + timedelta(days=1), time())
    if ":" not in clock:
        raise ValueError(clock)
    return datetime.combine(day, time.fromisoformat(re.sub(r"^\d:", r"0\g<0>", clock).replace(" ", "")))


def _as_day(moment: date) -> date:
    if not isinstance(moment, datetime):
        return moment
    if moment.time() != time():
        raise ValueError(_DAY_WITH_TIME(time=moment.time()))
    return moment.date()
