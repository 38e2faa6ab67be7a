"""Readings from a table of any size, a block in memory at a time."""

import asyncio
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, nullcontext
from datetime import UTC, date, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import ROW, Cause, Problem, Refusal, place, refuse
from heatbill_metering import screening
from heatbill_metering.intake.layout import READINGS, Mapping
from heatbill_metering.intake.receipts import Receipt, Remark
from heatbill_metering.intake.storing import record
from heatbill_metering.intake.validation import Fault, Sent, Valid, validate
from heatbill_runtime.database import Work
from heatbill_tables import DecimalMark, open_table
from heatbill_tables.blocks import Ambiguous, Block
from heatbill_tables.limited_table import read_table_limited
from heatbill_tables.notation import at_time
from heatbill_tables.table import Table, stop_after_many

_READING_SKIPPED = Code("reading_skipped", "skipped, as it has no value")
_NOT_A_TIME_OF_DAY = Code("not_a_time_of_day", "{cell:quoted} is not a time of day; write it like 23:00")
METER_TAKEN_TO_BE = Code("meter_taken_to_be", "meter {given} is taken to be {meter_id}")
_METER_AMBIGUOUS = Code("meter_ambiguous", "meter {given} could be {meter_ids:or}, so its readings count for neither")
_METER_WITHOUT_CONTRACT = Code("meter_without_contract", "no contract has meter {meter_id}; its readings are kept")


class Meters:
    """Finds the meter whose leading zeros a spreadsheet has dropped, and says once which ones are unknown."""

    def __init__(self, known: Collection[str]) -> None:
        self._known = known
        self._taken_to_be: dict[str, str] = {}
        """For the numbers that are not known as they were given."""

    def fitting(self, given: str) -> list[str]:
        """The known meters that this number can mean."""
        if given in self._known:
            return [given]
        if not given.isdigit():
            return []
        digits = given.lstrip("0")
        padded = (digits.zfill(length) for length in self._lengths if length >= len(digits))
        return [meter_id for meter_id in padded if meter_id in self._known]

    def resolve(self, sent: Sent, receipt: Receipt) -> None:
        column = sent.columns["meter_id"]
        unknown = {given for given in set(column) - {None} if given not in self._known}
        if not unknown:
            return
        first_rows = dict(zip(reversed(column), range(len(column) - 1, -1, -1), strict=True))
        for given in sorted(unknown - self._taken_to_be.keys(), key=first_rows.__getitem__):
            fitting = self.fitting(given)
            self._taken_to_be[given] = fitting[0] if len(fitting) == 1 else given
            receipt.note(sent, first_rows[given], _about(given, fitting))
        sent.columns["meter_id"] = list(map(self._taken_to_be.get, column, column))

    @cached_property
    def _lengths(self) -> list[int]:
        return sorted({len(meter_id) for meter_id in self._known if meter_id.isdigit()})


def read_readings(
    table: Table,
    receipt: Receipt,
    decimal: DecimalMark | None,
    meters: Meters | None = None,
    mapping: Mapping | None = None,
) -> Iterator[tuple[Sent, Valid]]:
    """What leaves the whole file in doubt refuses it. What is wrong with one row is that row's fault."""
    for block in table.blocks(decimal or (mapping.decimal if mapping else None)):
        sent = _as_sent(table, block, mapping)
        for index in (index for index, value in enumerate(sent.columns.get("value", ())) if value is None):
            if sent.faults.setdefault(index, None) is None:
                receipt.note(sent, index, _READING_SKIPPED())
        if meters:
            meters.resolve(sent, receipt)
        yield sent, validate(sent)


def check_table(path: Path, decimal: DecimalMark | None, problems: list[Problem]) -> int:
    """For a folder, which is refused over any faulty row. Returns how many readings there are."""
    count = 0
    with open_table(path, READINGS, notes=[]) as table:  # storing it names the unused columns
        problems += table.complaints
        for sent, valid in read_readings(table, Receipt(), decimal) if not table.header.missing(READINGS) else ():
            count += len(valid.indexes)
            for index, fault in sorted(sent.faults.items()):
                stop_after_many(problems, sent.where(index))
                if fault and fault.field in table.titles:
                    problems.append(Problem(sent.place_of(index, fault.field), fault.cause))
                elif fault:
                    problems.append(Problem(sent.where(index), fault.message))
    return count


async def import_table(
    work: Work,
    path: Path,
    meter_ids: Collection[str],
    *,
    decimal: DecimalMark | None = None,
    mapping: Mapping | None = None,
    water_meters: Collection[str] = (),
    progress: Callable[[int], None] = lambda rows: None,
    is_upload: bool = False,
) -> Receipt:
    """The next block is read while the database stores this one."""
    receipt, rows = Receipt(), 0
    notes: list[Problem] = []
    with await _opened(path, mapping, decimal, notes, is_upload=is_upload) as table:
        refuse(table.complaints)
        receipt.notes += (Remark(**dict(Cause.of(note))) for note in notes)
        blocks = read_readings(table, receipt, decimal, Meters(meter_ids), mapping)
        block = await asyncio.to_thread(next, blocks, None)
        while block:
            sent, valid = block
            sent.water_meters = water_meters
            reading_on = asyncio.create_task(asyncio.to_thread(next, blocks, None))
            try:
                await record(work, sent, receipt, valid)
            finally:
                block = await reading_on  # also after a fault, so that the file is not closed under it
            progress(rows := rows + sent.count)
    await screening.screen_all(work)
    return receipt


async def _opened(
    path: Path, mapping: Mapping | None, decimal: DecimalMark | None, notes: list[Problem], *, is_upload: bool
) -> AbstractContextManager[Table]:
    """A file at the command line may be far beyond the limits of an upload, and is read as it is stored."""
    layout, is_mapped = mapping.layout if mapping else READINGS, mapping is not None
    if not is_upload:
        return open_table(path, layout, others_too=is_mapped, notes=notes)
    decimal = decimal or (mapping.decimal if mapping else None)
    return nullcontext(await read_table_limited(path, layout, decimal, others_too=is_mapped, notes=notes))


def _as_sent(table: Table, block: Block, mapping: Mapping | None) -> Sent:
    def where(index: int) -> Message:
        return place(table.name, ROW(number=block.numbers[index]))

    sent = Sent(dict(block.columns), len(block.numbers), where, titles=table.titles)
    for index, faults in block.faults.items():
        for name, error in faults.items():
            if isinstance(error, Ambiguous):
                column = next(column for column in table.header.columns.values() if column.name == name)
                raise Refusal(Problem(place(where(index), column.called(name)), Message.of(error)))
            sent.faults.setdefault(index, Fault(Message.of(error), name))
    if times := sent.columns.pop("time", None):
        days_and_times = enumerate(zip(sent.columns["read_at"], times, strict=True))
        sent.columns["read_at"] = [_joined(index, day, clock, sent) for index, (day, clock) in days_and_times]
    if mapping and mapping.unit:
        sent.columns["unit"] = [mapping.unit] * sent.count
    if mapping and mapping.utc:
        sent.columns["read_at"] = list(map(_in_utc, sent.columns["read_at"]))
    return sent


def _joined(index: int, day: date | None, clock: str | None, sent: Sent) -> date | None:
    try:
        return at_time(day, clock.removesuffix(" Uhr")) if day and clock else day
    except (ValueError, OverflowError):
        sent.faults.setdefault(index, Fault(_NOT_A_TIME_OF_DAY(cell=clock), "time"))
        return None


def _in_utc(moment: Any) -> Any:
    return moment.replace(tzinfo=UTC) if isinstance(moment, datetime) and not moment.tzinfo else moment


def _about(given: str, fitting: list[str]) -> Message:
    if len(fitting) == 1:
        return METER_TAKEN_TO_BE(given=given, meter_id=fitting[0])
    if fitting:
        return _METER_AMBIGUOUS(given=given, meter_ids=fitting)
    return _METER_WITHOUT_CONTRACT(meter_id=given)
