"""Readings from a table of any size, a block in memory at a time."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from heatbill_contracts.problems import Problem, Refusal, refuse
from heatbill_metering import screening
from heatbill_metering.intake.layout import READINGS, Mapping
from heatbill_metering.intake.storing import Receipt, record
from heatbill_metering.intake.validation import Sent, Valid, validate
from heatbill_runtime.database import Work
from heatbill_tables import DecimalMark, open_table
from heatbill_tables.blocks import Ambiguous, Block
from heatbill_tables.notation import at_time
from heatbill_tables.table import Table, stop_after_many

SKIPPED = ""
"""The fault of a row that is left out, and is no error."""


class Meters:
    """Finds the meter whose leading zeros a spreadsheet has dropped, and says once which ones are unknown."""

    def __init__(self, known: Collection[str]) -> None:
        self.found = {each: each for each in known}
        self.by_digits = defaultdict(list)
        for each in filter(str.isdigit, known):
            self.by_digits[each.lstrip("0")].append(each)

    def resolve(self, sent: Sent, receipt: Receipt) -> None:
        column = sent.columns["meter_id"]
        if new := set(column) - self.found.keys() - {None}:
            first_rows = dict(zip(reversed(column), range(len(column) - 1, -1, -1), strict=True))
            for given in sorted(new, key=first_rows.__getitem__):
                fitting = self.by_digits.get(given.lstrip("0"), [])
                self.found[given] = fitting[0] if len(fitting) == 1 else given
                receipt.remark(receipt.notes, sent.where(first_rows[given]), _about(given, fitting))
        sent.columns["meter_id"] = list(map(self.found.get, column))


def read_readings(
    table: Table,
    receipt: Receipt,
    decimal: DecimalMark | None,
    meters: Meters | None = None,
    mapping: Mapping | None = None,
) -> Iterator[tuple[Sent, Valid]]:
    """What leaves the whole file in doubt refuses it. What is wrong with one row is that row's fault."""
    for block in table.blocks(decimal or (mapping.decimal if mapping else None)):
        sent = _as_sent(table.name, block, mapping)
        for index in (index for index, each in enumerate(sent.columns.get("value", ())) if each is None):
            if sent.faults.setdefault(index, SKIPPED) == SKIPPED:
                receipt.remark(receipt.notes, sent.where(index), "skipped, as it has no value")
        if meters:
            meters.resolve(sent, receipt)
        yield sent, validate(sent)


def check_table(path: Path, decimal: DecimalMark | None, problems: list[Problem]) -> int:
    """For a folder, which is refused over any faulty row. Returns how many readings there are."""
    count = 0
    with open_table(path, READINGS) as table:
        problems += table.complaints
        for sent, valid in read_readings(table, Receipt(), decimal) if not table.header.missing(READINGS) else ():
            count += len(valid.indexes)
            for index, fault in sorted(sent.faults.items()):
                stop_after_many(problems, sent.where(index))
                column, _, why = fault.partition(": ")
                if fault and column in table.titles:
                    problems.append(Problem(f"{sent.where(index)}, {table.titles[column]}", why))
                elif fault:
                    problems.append(Problem(sent.where(index), fault))
    return count


async def import_table(
    work: Work,
    path: Path,
    meter_ids: Collection[str],
    *,
    decimal: DecimalMark | None = None,
    mapping: Mapping | None = None,
    progress: Callable[[int], None] = lambda rows: None,
) -> Receipt:
    """The next block is read while the database stores this one."""
    receipt, rows = Receipt(), 0
    with open_table(path, mapping.layout if mapping else READINGS, others_too=mapping is not None) as table:
        refuse(table.complaints)
        blocks = read_readings(table, receipt, decimal, Meters(meter_ids), mapping)
        block = await asyncio.to_thread(next, blocks, None)
        while block:
            sent, valid = block
            reading_on = asyncio.create_task(asyncio.to_thread(next, blocks, None))
            try:
                await record(work, sent, receipt, valid)
            finally:
                block = await reading_on  # also after a fault, so that the file is not closed under it
            progress(rows := rows + sent.count)
    await screening.screen_all(work)
    return receipt


def _as_sent(file_name: str, block: Block, mapping: Mapping | None) -> Sent:
    sent = Sent(dict(block.columns), len(block.numbers), lambda index: f"{file_name}, row {block.numbers[index]}")
    for index, faults in block.faults.items():
        for name, error in faults.items():
            if isinstance(error, Ambiguous):
                raise Refusal(Problem(f"{sent.where(index)}, {name}", str(error)))
            sent.faults.setdefault(index, f"{name}: {error}" if name else str(error))
    if times := sent.columns.pop("time", None):
        sent.columns["read_at"] = [
            _joined(*each, sent) for each in zip(range(sent.count), sent.columns["read_at"], times, strict=True)
        ]
    if mapping and mapping.unit:
        sent.columns["unit"] = [mapping.unit] * sent.count
    if mapping and mapping.utc:
        sent.columns["read_at"] = [_in_utc(each) for each in sent.columns["read_at"]]
    return sent


def _joined(index: int, day: date | None, clock: str | None, sent: Sent) -> date | None:
    try:
        return at_time(day, clock.removesuffix(" Uhr")) if day and clock else day
    except (ValueError, OverflowError):
        sent.faults.setdefault(index, f"time: {clock!r} is not a time of day; write it like 23:00")
        return None


def _in_utc(moment: Any) -> Any:
    return moment.replace(tzinfo=UTC) if isinstance(moment, datetime) and not moment.tzinfo else moment


def _about(given: str, fitting: list[str]) -> str:
    if len(fitting) == 1:
        return f"meter {given} is taken to be {fitting[0]}"
    if fitting:
        return f"meter {given} could be {' or '.join(fitting)}, so its readings count for neither"
    return f"no contract has meter {given}; its readings are kept"
