"""The monthly degree days (Monatsgradtage, VDI 3807) of the Deutscher Wetterdienst: a file a month, a row a station."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem, Refusal, refuse
from heatbill_contracts.values import Id, Signed, Text, Value
from heatbill_tables import Column, open_table
from heatbill_tables.archives import MAX_UNPACKED_MB, unpacked
from heatbill_tables.encoding import check_size

MAX_ROWS = 100_000
MAX_DEGREE_DAYS = 1_500
"""A month at -28 °C."""

_NO_VALUE = (Decimal("-999.9"), Decimal(-999))

_NOT_A_MONTH = Code("not_a_dwd_month", "{text:quoted} is not a month; the weather service writes it like 202501")
_NOT_DEGREE_DAYS = Code("not_degree_days", "{number:number} cannot be a month's degree days")
_NO_ROWS = Code("no_degree_days_in_file", "it holds no degree days")
_TOO_MANY_ROWS = Code("too_many_degree_days", "there are more than {max_rows:number} rows; upload fewer months at once")

_COLUMNS = (
    Column("station_id", "text", ["ID", "Stations-ID"]),
    Column("name", "text", ["Station", "Stationsname"]),
    Column("month", "text", ["Monat"]),
    Column("days", "number", ["Anzahl Tage"]),
    Column("degree_days", "number", ["Monatsgradtage"]),
    # The header may go on with the years that it is the mean of.
    Column("normal", "number", ["Mittelwert"], optional=True, unit_column="normal_years"),
)


def plain_station_id(text: str) -> str:
    """A spreadsheet drops the leading zeros."""
    return text.zfill(5) if text.isdecimal() else text


def _month(text: str) -> date:
    if not re.fullmatch(r"(19|20|21)[0-9]{2}(0[1-9]|1[0-2])", text):
        raise ValueError(_NOT_A_MONTH(text=text))
    return date(int(text[:4]), int(text[4:]), 1)


def _unless_missing(number: Decimal | None) -> Decimal | None:
    if number is None or number in _NO_VALUE:
        return None
    if not 0 <= number <= MAX_DEGREE_DAYS:
        raise ValueError(_NOT_DEGREE_DAYS(number=number))
    return number


_DegreeDays = Annotated[Signed | None, AfterValidator(_unless_missing)]


class StationMonth(Value):
    station_id: Annotated[Id, AfterValidator(plain_station_id)]
    name: Text
    month: Annotated[date, BeforeValidator(_month)]
    days: int = Field(ge=0, le=31, description="Those that the station measured.")
    degree_days: _DegreeDays
    normal: _DegreeDays = None


def read(paths: Sequence[Path]) -> list[StationMonth]:
    """Each is a month's file, or a ZIP archive of such. Raises Refusal with all that is wrong."""
    months: list[StationMonth] = []
    problems: list[Problem] = []
    for path in _files(paths):
        try:
            _read_into(months, path, problems)
        except Refusal as refusal:
            raise Refusal(*problems, *refusal.problems) from None
    refuse(problems)
    if not months:
        raise Refusal(Problem(paths[0].name, _NO_ROWS()))
    return months


def _files(paths: Sequence[Path]) -> Iterator[Path]:
    """An archive's members are written out in turn, since tables are read from disk."""
    for path in paths:
        check_size(path, MAX_UNPACKED_MB)
        for place, content in unpacked(path.name, path.read_bytes()):
            with tempfile.TemporaryDirectory() as folder:
                name = re.sub(r"[^\w .()-]", "_", re.split(r"/|, ", place)[-1])[-60:].strip(". ")
                member = Path(folder, name or path.name)
                member.write_bytes(content)
                yield member


def _read_into(months: list[StationMonth], path: Path, problems: list[Problem]) -> None:
    with open_table(path, _COLUMNS, others_too=True) as table:
        refuse(table.complaints)
        for row in table.rows(_COLUMNS, problems, None):
            if len(months) == MAX_ROWS:
                raise Refusal(Problem(path.name, _TOO_MANY_ROWS(max_rows=MAX_ROWS)))
            if month := row.to(StationMonth):
                months.append(month)
