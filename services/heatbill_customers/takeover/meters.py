"""A contract's meters and their readings, with an exchange in one row or in two. Pure."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from heatbill_contracts.customers import ROLE_WORDS, Meter
from heatbill_contracts.messages import Code
from heatbill_contracts.metering import LEVEL_PER, MJ_PER, Reading
from heatbill_contracts.validation import MISSING, TOO_SMALL
from heatbill_contracts.values import ONE_DAY
from heatbill_customers.takeover.columns import Columns, ListColumn
from heatbill_customers.takeover.titles import HEAT_UNITS
from heatbill_tables import Row
from heatbill_tables.blocks import CELL_CONTRADICTS_HEADER

_NO_METER = Code("reading_without_meter", "there is a reading, but no meter number")
_HALF_AN_EXCHANGE = Code("half_an_exchange", "the meter exchange lacks {roles:list_column and}")
_NOT_HEAT = Code("not_a_heat_unit", "{text:quoted} is not a unit of heat, such as kWh or MWh")


class Listed(NamedTuple):
    """A reading, with the cell that it stands in."""

    reading: Reading
    day: date
    row: Row
    key: str

    @property
    def kwh(self) -> Decimal:
        return self.reading.value * LEVEL_PER[self.reading.unit] / MJ_PER["kWh"]


class Supplied(NamedTuple):
    """The days that heatbill is to bill, and the first on which it bills anybody."""

    first_day: date
    last_day: date | None
    billed_from: date


def meters_of(row: Row, supplied: Supplied) -> list[Meter]:
    """The old one first."""
    values = row.values
    old_id, new_id = (values.get(name, values.get("meter_id")) for name in ("old_meter_id", "new_meter_id"))
    role = values.get("meter_role", "main").lower()
    shared = {"role": ROLE_WORDS.get(role, role)}
    day = values.get("exchanged_on")
    if day and day < supplied.billed_from:
        return _valid(row.part(Meter, meter_id=new_id or old_id, installed_on=day, **shared))
    if not day and (old_id == new_id or not (old_id and new_id)):
        days = {name: values.get(name) for name in ("installed_on", "removed_on")}
        return _valid(row.part(Meter, meter_id=old_id or new_id, **days, **shared)) if old_id or new_id else []
    lacking = [name for name in ("exchanged_on", "removal_reading", "installation_reading") if name not in values]
    lacking += [] if old_id and new_id and old_id != new_id else ["new_meter_id" if old_id else "old_meter_id"]
    if lacking:
        row.complain("", _HALF_AN_EXCHANGE(roles=lacking))
        return []
    old = row.part(Meter, meter_id=old_id, removed_on=day, **shared)
    return _valid(old, row.part(Meter, meter_id=new_id, installed_on=day, **shared))


def readings_of(row: Row, meters: Sequence[Meter], columns: Columns, supplied: Supplied) -> Iterator[Listed]:
    dated = {column.key: day for column in columns.of("reading") if (day := _day_of(row, column, columns))}
    if not meters:
        if dated and not {"meter_id", "old_meter_id", "new_meter_id", "exchanged_on"} & {*row.values, *row.unreadable}:
            row.complain("", _NO_METER())
        return
    old, new = meters[0], meters[-1]
    if "exchanged_on" in row.values and old is new:  # before heatbill's time, so earlier readings are the old meter's
        dated = {key: day for key, day in dated.items() if day >= row.values["exchanged_on"]}
    dated = _within(dated, *_span(row, supplied), supplied.billed_from)
    wanted = {key: (old if day <= (old.removed_on or day) else new, day) for key, day in dated.items()}
    wanted |= {"removal_reading": (old, old.removed_on)} if old.removed_on else {}
    wanted |= {"installation_reading": (new, new.installed_on)} if new.installed_on else {}
    for column in (column for column in columns if column.key in wanted and column.key in row.values):
        meter, day = wanted[column.key]
        if listed := _listed(row, column, meter, day):
            yield listed


def _unit_of(row: Row, column: ListColumn) -> str:
    """Of a column of heat. Its header's, else its row's, else kWh."""
    stated, of_header = row.values.get("unit"), column.use.unit
    if stated and column.role.endswith("reading") and of_header and stated.lower() != of_header.lower():
        row.complain(column.key, CELL_CONTRADICTS_HEADER(cell=stated, header=of_header))
    return str(of_header or stated or "kWh")


def in_kwh(row: Row, column: ListColumn) -> Decimal | None:
    if (value := row.values.get(column.key)) is None:
        return None
    if (unit := HEAT_UNITS.get(_unit_of(row, column).lower())) is None:
        row.complain("unit", _NOT_HEAT(text=row.values["unit"]))
        return None
    if value < 0:
        row.complain(column.key, TOO_SMALL(ge=0, input=value))
        return None
    return Decimal(value * LEVEL_PER[unit] / MJ_PER["kWh"])


def _valid(*meters: Meter | None) -> list[Meter]:
    return [meter for meter in meters if meter]


def _day_of(row: Row, column: ListColumn, columns: Columns) -> date | None:
    if column.key not in row.values:
        return None
    if (dates := columns.date_column_of(column)) is None:
        return column.use.day
    if dates.key not in row.values and dates.key not in row.unreadable:
        row.complain(dates.key, MISSING())
    return row.values.get(dates.key)


def _span(row: Row, supplied: Supplied) -> tuple[date, date]:
    """The days at whose ends the row's first and last reading are needed."""
    first = max(supplied.first_day - ONE_DAY, row.values.get("installed_on", date.min))
    return first, min(supplied.last_day or date.max, row.values.get("removed_on", date.max))


def _within(dated: dict[str, date], first: date, last: date, billed_from: date) -> dict[str, date]:
    """A row that begins or ends within a year has its own first or last reading in that year's columns."""
    days = dated.values()
    start = max((day for day in days if billed_from - ONE_DAY <= day <= first), default=None)
    end = min((day for day in days if day >= last), default=None)
    moved = {start: first, end: last}
    return {key: moved.get(day, day) for key, day in dated.items() if day <= (end or day)}


def _listed(row: Row, column: ListColumn, meter: Meter, day: date) -> Listed | None:
    if meter.is_water:
        unit = row.values.get("unit", "m³")
    elif in_kwh(row, column) is None:
        return None
    else:
        unit = column.use.unit or row.values.get("unit", "kWh")
    reading = row.part(Reading, meter_id=meter.meter_id, read_at=day, value=row.values[column.key], unit=unit)
    return Listed(reading, day, row, column.key) if reading else None
