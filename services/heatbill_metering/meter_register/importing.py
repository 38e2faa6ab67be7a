"""A table of meters, laid over the register: a column that it lacks keeps its value, and an empty cell clears it."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel

from heatbill_contracts.fields import Declared, declared
from heatbill_contracts.messages import Code
from heatbill_contracts.meter_register import MeterRecord
from heatbill_contracts.problems import Cause, Problem, Refusal, refuse
from heatbill_metering import meters
from heatbill_metering.intake.tables import METER_TAKEN_TO_BE, Meters
from heatbill_metering.meter_register import recording, repository
from heatbill_runtime.database import Work
from heatbill_tables import Column, DecimalMark, Row, open_table
from heatbill_tables.limited import read_limited

MAX_ROWS = 100_000

_TOO_LONG = Code("meter_table_too_long", "a table may have {limit:number} meters; split it")
_NO_DETAILS = Code("meter_table_without_details", "no column says anything of the meters; known are {known}")
_COLUMNS_PASSED_OVER = Code("meter_columns_passed_over", "these columns are not read: {titles:quoted and}")
_REPEATED = Code("meter_repeated", "meter {meter_id} is in row {other} too")
_AMBIGUOUS = Code("registered_meter_ambiguous", "this could be meter {meter_ids:or}; give its leading zeros")
_NOT_IN_A_CONTRACT = Code("registered_meter_unused", "no contract has meter {meter_id}; it is listed as not in service")

_FIELDS = {field.name: field for field in declared(MeterRecord)}


def _column(field: Declared) -> Column:
    entry = field.entry
    column = Column(
        field.name,
        "text",
        [entry.header, *entry.also],
        not field.required,
        entry.marks,
        is_an_end=field.name == "removed_on",
    )
    if field.kind == "whole_number":  # a year, for which a spreadsheet may have a date
        return replace(column, kind="text_or_day")
    return replace(column, kind=field.kind) if field.kind in ("number", "day", "yes_no") else column


_COLUMNS = [_column(field) for field in _FIELDS.values()]


class RegisterReceipt(BaseModel):
    new: int
    changed: int
    unchanged: int
    notes: list[Cause]


class _Content(NamedTuple):
    rows: list[Row]
    columns: Collection[str]
    other_titles: list[str]
    problems: list[Problem]
    """The rows go on adding their complaints to it."""


async def import_table(work: Work, path: Path, today: date, decimal: DecimalMark | None = None) -> RegisterReceipt:
    """Stores all of it, or refuses with every faulty row."""
    content, notes = await read_limited(path.name, _read, path, decimal), list[Problem]()
    if content.other_titles:
        notes.append(Problem(path.name, _COLUMNS_PASSED_OVER(titles=content.other_titles)))
    await recording.lock(work)
    in_use = await meters.all_ids(work)
    rows = _by_meter(content.rows, Meters(in_use | await repository.all_ids(work)), notes)
    stored = await repository.records(work, rows)
    given = list(_laid_over(stored, rows, content.columns))
    for objection in await recording.objections(work, given, today):
        rows[objection.meter_id].complain(objection.field, objection.cause)
    refuse(sorted(content.problems, key=Problem.by_file_and_row))

    new = [meter for meter in given if meter.meter_id not in stored]
    changed = [meter for meter in given if stored.get(meter.meter_id, meter) != meter]
    await repository.store(work, new + changed)
    unused = (meter.meter_id for meter in new if meter.purpose == "supply" and meter.meter_id not in in_use)
    notes += (Problem(rows[meter_id].where, _NOT_IN_A_CONTRACT(meter_id=meter_id)) for meter_id in unused)
    unchanged = len(given) - len(new) - len(changed)
    return RegisterReceipt(new=len(new), changed=len(changed), unchanged=unchanged, notes=list(map(Cause.of, notes)))


def _read(path: Path, decimal: DecimalMark | None) -> _Content:
    """Other columns are passed over, since a list of meters usually names customers and houses too."""
    problems: list[Problem] = []
    with open_table(path, _COLUMNS, others_too=True) as table:
        refuse(table.complaints)
        if len(table.titles) == 1:
            raise Refusal(Problem(path.name, _NO_DETAILS(known=[column.called(column.name) for column in _COLUMNS])))
        rows = list(islice(table.rows(_COLUMNS, problems, decimal), MAX_ROWS + 1))
    if len(rows) > MAX_ROWS:
        raise Refusal(Problem(path.name, _TOO_LONG(limit=MAX_ROWS)))
    others = [str(title) for index, title in enumerate(table.header.cells) if index not in table.header.columns]
    return _Content(rows, table.titles, list(filter(None, others)), problems)


def _by_meter(rows: list[Row], known: Meters, notes: list[Problem]) -> dict[str, Row]:
    by_meter: dict[str, Row] = {}
    for row in rows:
        if (written := row.values.get("meter_id")) is None:
            row.part(MeterRecord)  # which complains of the missing number
            continue
        meter_id, *others = known.fitting(written) or [written]
        if others:
            row.complain("meter_id", _AMBIGUOUS(meter_ids=sorted([meter_id, *others])))
        elif (first := by_meter.setdefault(meter_id, row)) is not row:
            row.complain("meter_id", _REPEATED(meter_id=meter_id, other=first.number))
        elif meter_id != written:
            notes.append(Problem(row.where, METER_TAKEN_TO_BE(given=written, meter_id=meter_id)))
    return by_meter


def _laid_over(stored: dict[str, MeterRecord], rows: dict[str, Row], columns: Collection[str]) -> Iterator[MeterRecord]:
    """A faulty row is complained of, and left out."""
    for meter_id, row in rows.items():
        kept = {name: value for name, value in stored.get(meter_id, ()) if name not in columns}
        if purpose := row.values.get("purpose", "").lower():
            row.values["purpose"] = _FIELDS["purpose"].entry.words.get(purpose, purpose)
        if meter := row.to(MeterRecord, **kept, meter_id=meter_id):
            yield meter
