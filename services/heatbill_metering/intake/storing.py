"""Storing readings. The same value again changes nothing; another one wins only as a correction.

The statements are plain SQL over arrays, since this is the hottest path of the product.
"""

import time
from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from pydantic import BaseModel, Field

from heatbill_contracts.metering import MJ_PER, Unit, as_sent
from heatbill_metering import screening
from heatbill_metering.intake.validation import Sent, Valid, validate
from heatbill_metering.screening import in_mj
from heatbill_metering.tables import Discarded, StoredReading
from heatbill_runtime.database import Work

MAX_LISTED = 100_000
_HOUR_S = 3600

_SENT = """
    unnest(
        CAST(:meter_id AS text[]), CAST(:read_at AS float8[]), CAST(CAST(:value AS text[]) AS numeric[]),
        CAST(:unit AS text[]), CAST(CAST(:flow_c AS text[]) AS numeric[]),
        CAST(CAST(:return_c AS text[]) AS numeric[]), CAST(:error_flags AS text[]), CAST(:correction AS boolean[])
    ) WITH ORDINALITY AS sent (meter_id, at, value, unit, flow_c, return_c, error_flags, correction, position)
"""
_INSERT = f"""
    WITH stored AS (
        INSERT INTO metering.readings (meter_id, read_at, value, unit, flow_c, return_c, error_flags)
        SELECT meter_id, to_timestamp(at), value, unit, flow_c, return_c, error_flags FROM {_SENT}
        ON CONFLICT DO NOTHING
        RETURNING meter_id, read_at
    ), noted AS (
        INSERT INTO metering.unscreened SELECT meter_id, min(read_at), max(read_at) FROM stored GROUP BY meter_id
    )
    SELECT count(*) FROM stored
"""
_CONTESTED = f"""
    SELECT sent.position - 1, stored.read_at, stored.value, stored.unit
    FROM {_SENT} JOIN metering.readings AS stored
        ON stored.meter_id = sent.meter_id AND stored.read_at = to_timestamp(sent.at)
    WHERE sent.correction OR {in_mj("sent")} <> {in_mj("stored")}
    ORDER BY sent.position FOR UPDATE OF stored
"""
_AROUND_THE_CHANGE = f"""
    SELECT meter_id, CAST(extract(epoch FROM read_at) AS float8), {in_mj("stored")} FROM metering.readings AS stored
    WHERE (meter_id, read_at) IN (
        SELECT unnest(CAST(:meter_id AS text[])), to_timestamp(unnest(CAST(:read_at AS float8[])))
    )
"""


class Remark(BaseModel):
    where: str
    cause: str


class Receipt(BaseModel):
    stored: int = 0
    duplicates: int = 0
    corrected: int = 0
    conflicts: list[Remark] = []
    rejected: list[Remark] = []
    notes: list[Remark] = []
    not_listed: int = Field(default=0, description=f"Remarks beyond the first {MAX_LISTED} of a kind.")

    def remark(self, remarks: list[Remark], where: str, cause: str) -> None:
        if len(remarks) < MAX_LISTED:
            remarks.append(Remark(where=where, cause=cause))
        else:
            self.not_listed += 1


class _Value(NamedTuple):
    value: Decimal
    unit: Unit

    @property
    def mj(self) -> Decimal:
        return self.value * MJ_PER[self.unit]

    def __str__(self) -> str:
        return f"{self.value:f} {self.unit}"


async def record(work: Work, sent: Sent, receipt: Receipt, valid: Valid | None = None) -> Receipt:
    """Adds what became of these readings to the receipt. `valid` is their validation, if that is done."""
    valid = valid or validate(sent)
    if valid.repeated_hour and (unclear := await _tell_the_hours_apart(work, valid)):
        sent.faults |= dict.fromkeys(unclear, "read_at: this time came twice; add +02:00 or +01:00 to correct one")
        return await record(work, sent, receipt)
    for index, cause in sorted(sent.faults.items()):
        if cause:
            receipt.remark(receipt.rejected, sent.where(index), cause)
    if valid.indexes:
        await make_room(work, {time.gmtime(at).tm_year for at in set(valid.columns["read_at"])})
        [(stored,)] = await work.sql(_INSERT, **valid.columns)
        contested = await _settle_contests(work, sent, valid, receipt) if stored < len(valid.indexes) else 0
        receipt.stored += stored
        receipt.duplicates += len(valid.indexes) - stored - contested
    return receipt


async def make_room(work: Work, years: Iterable[int]) -> None:
    """Each year, in UTC, has a partition of the readings. It is made when its first reading comes."""
    await work.sql("SELECT metering.make_room(:years)", years=list(years))


async def _settle_contests(work: Work, sent: Sent, valid: Valid, receipt: Receipt) -> int:
    """Returns how many were conflicts or corrections."""
    columns, standing = valid.columns, dict[tuple[str, datetime], _Value]()
    discarded, corrections = [], {}
    for position, read_at, *stored in await work.sql(_CONTESTED, **columns):
        row: dict[str, Any] = {name: column[position] if column else None for name, column in columns.items()}
        key, new = (row["meter_id"], read_at), _Value(Decimal(row["value"]), row["unit"])
        if new.mj == (before := standing.setdefault(key, _Value(*stored))).mj:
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
            cause = f"meter {key[0]} has {before} for {as_sent(read_at)} already; {new} counts only as a correction"
            receipt.remark(receipt.conflicts, sent.where(valid.indexes[position]), cause)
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
    both = [(ids[each], times[each] + later) for each in doubtful for later in (0, _HOUR_S)]
    rows = await work.sql(_AROUND_THE_CHANGE, meter_id=[each[0] for each in both], read_at=[each[1] for each in both])
    known = {(meter_id, at): mj for meter_id, at, mj in rows}
    unclear = []
    for mj, position in sorted((_Value(Decimal(values[each]), units[each]).mj, each) for each in doubtful):
        is_correction = any(valid.columns["correction"][position : position + 1])
        first = known.setdefault((ids[position], times[position]), mj)
        second = known.get((ids[position], times[position] + _HOUR_S))
        if is_correction and second is not None and mj not in (first, second):
            unclear.append(valid.indexes[position])
        elif mj > first and (mj == second or not is_correction):
            times[position] += _HOUR_S
    return unclear
