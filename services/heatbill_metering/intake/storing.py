"""Storing readings. The same value again changes nothing; another one wins only as a correction."""

import time
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from heatbill_contracts.messages import Code
from heatbill_contracts.metering import LEVEL_PER, LITRES_PER, ReadingUnit, as_sent
from heatbill_metering import screening
from heatbill_metering.intake.kinds import volumes_of_heat_meters
from heatbill_metering.intake.receipts import Receipt
from heatbill_metering.intake.validation import Fault, Sent, Valid, validate
from heatbill_metering.repository import readings
from heatbill_metering.tables import Discarded, StoredReading
from heatbill_runtime.database import Work

_HOUR_S = 3600

_TIME_CAME_TWICE = Code("time_came_twice", "this time came twice; add +02:00 or +01:00 to correct one")
_READING_CONFLICTS = Code(
    "reading_conflicts",
    "meter {meter_id} has {stored_value:number} {stored_unit} for {read_at:date} already; "
    "{value:number} {unit} counts only as a correction",
)


class _Value(NamedTuple):
    value: Decimal
    unit: ReadingUnit

    @property
    def level(self) -> Decimal:
        return self.value * LEVEL_PER[self.unit]

    def equals(self, other: "_Value") -> bool:
        return self.level == other.level and (self.unit in LITRES_PER) == (other.unit in LITRES_PER)


async def record(work: Work, sent: Sent, receipt: Receipt, valid: Valid | None = None) -> Receipt:
    """Adds what became of these readings to the receipt. `valid` is their validation, if that is done."""
    valid = valid or validate(sent)
    if volumes := await volumes_of_heat_meters(work, sent, valid):
        sent.faults |= volumes
        valid = validate(sent)
    if valid.repeated_hour and (unclear := await _tell_the_hours_apart(work, valid)):
        sent.faults |= dict.fromkeys(unclear, Fault(_TIME_CAME_TWICE(), "read_at"))
        return await record(work, sent, receipt)
    for index, fault in sorted(sent.faults.items()):
        if fault:
            receipt.reject(sent, index, fault)
    if valid.indexes:
        await readings.make_room(work, {time.gmtime(at).tm_year for at in set(valid.columns["read_at"])})
        stored = await readings.insert_new(work, valid.columns, expect_all_new=_were_all_new(receipt))
        contested = await _settle_contests(work, sent, valid, receipt) if stored < len(valid.indexes) else 0
        receipt.stored += stored
        receipt.duplicates += len(valid.indexes) - stored - contested
    return receipt


def _were_all_new(receipt: Receipt) -> bool:
    """Of a file's earlier blocks."""
    return receipt.stored > 0 and not (receipt.duplicates or receipt.corrected or receipt.conflicts)


async def _settle_contests(work: Work, sent: Sent, valid: Valid, receipt: Receipt) -> int:
    """Returns how many were conflicts or corrections."""
    columns, standing = valid.columns, dict[tuple[str, datetime], _Value]()
    discarded, corrections = [], {}
    for position, read_at, *stored in await readings.contested(work, columns):
        row: dict[str, Any] = {name: column[position] if column else None for name, column in columns.items()}
        key, new = (row["meter_id"], read_at), _Value(Decimal(row["value"]), row["unit"])
        if new.equals(before := standing.setdefault(key, _Value(*stored))):
            continue
        is_correction = row.pop("correction")
        lost = before if is_correction else new
        discarded.append(
            {
                "meter_id": key[0],
                "read_at": read_at,
                **lost._asdict(),
                "cause": "corrected" if is_correction else "conflict",
            }
        )
        if is_correction:
            receipt.corrected += 1
            standing[key], corrections[key] = new, row | {"read_at": read_at, "verdict": None}
        else:
            conflict = _READING_CONFLICTS(
                meter_id=key[0],
                read_at=as_sent(read_at),
                stored_value=f"{before.value:f}",
                stored_unit=before.unit,
                value=f"{new.value:f}",
                unit=new.unit,
            )
            receipt.conflict(sent, valid.indexes[position], conflict)
    await work.insert_new(Discarded, discarded)
    await work.upsert(StoredReading, list(corrections.values()))
    await screening.note_changed(work, list(corrections))
    return len(discarded)


async def _tell_the_hours_apart(work: Work, valid: Valid) -> list[int]:
    """When the clocks go back, 02:30 comes twice. A register rises, so the higher value is the later one.

    Returns the sent indexes of corrections that could mean either of two readings.
    """
    ids, times, values, units = (valid.columns[name] for name in ("meter_id", "read_at", "value", "unit"))
    doubtful = [position for position, index in enumerate(valid.indexes) if index in valid.repeated_hour]
    both = [(ids[position], times[position] + later) for position in doubtful for later in (0, _HOUR_S)]
    known = await readings.levels(work, both)
    unclear = []
    for level, position in sorted((_Value(Decimal(values[row]), units[row]).level, row) for row in doubtful):
        is_correction = any(valid.columns["correction"][position : position + 1])
        first = known.setdefault((ids[position], times[position]), level)
        second = known.get((ids[position], times[position] + _HOUR_S))
        if is_correction and second is not None and level not in (first, second):
            unclear.append(valid.indexes[position])
        elif level > first and (level == second or not is_correction):
            times[position] += _HOUR_S
    return unclear
