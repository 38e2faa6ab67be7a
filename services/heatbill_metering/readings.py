"""Storing readings. The same value again changes nothing; another one wins only as a correction."""

from collections.abc import AsyncIterator, Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from pydantic import BaseModel
from sqlalchemy import ARRAY, DateTime, String, func, literal, tuple_
from sqlalchemy.dialects.postgresql import aggregate_order_by
from sqlmodel import col, select

from heatbill_contracts.metering import MJ_PER, Reading, as_sent
from heatbill_metering.plausibility import Point
from heatbill_metering.tables import Discarded, StoredReading
from heatbill_runtime.columns import among, insert_all
from heatbill_runtime.database import Work

Key = tuple[str, datetime]


class Conflict(BaseModel):
    index: int
    """Which of the readings sent, counted from 0."""
    cause: str


class Receipt(BaseModel):
    stored: int = 0
    duplicates: int = 0
    corrected: int = 0
    conflicts: list[Conflict] = []


async def record(work: Work, readings: Sequence[Reading]) -> Receipt:
    insert = insert_all(StoredReading, [_row(each) for each in readings]).on_conflict_do_nothing()
    inserted = await work.session.exec(insert.returning(col(StoredReading.meter_id), col(StoredReading.read_at)))
    new_keys = {(meter_id, read_at) for meter_id, read_at in inserted}
    receipt, known_already = Receipt(stored=len(new_keys)), {}
    for index, reading in enumerate(readings):
        if _key(reading) in new_keys:
            new_keys.remove(_key(reading))
        else:
            known_already[index] = reading
    if known_already:
        await _compare(work, known_already, receipt)
    return receipt


async def histories(work: Work, meter_ids: Iterable[str]) -> AsyncIterator[tuple[str, list[Point]]]:
    """Each meter's readings in order of time, one meter in memory at a time."""

    def in_order(column: Any) -> Any:
        return func.array_agg(aggregate_order_by(col(column), col(StoredReading.read_at)))

    arrays = map(in_order, (StoredReading.read_at, StoredReading.value, StoredReading.unit))
    query = select(StoredReading.meter_id, *arrays).where(among(StoredReading.meter_id, meter_ids))
    async for meter_id, *columns in await work.session.stream(query.group_by(StoredReading.meter_id)):
        yield meter_id, [Point(at, value * MJ_PER[unit]) for at, value, unit in zip(*columns, strict=True)]


async def _compare(work: Work, readings: dict[int, Reading], receipt: Receipt) -> None:
    standing = await _locked(work, {_key(reading) for reading in readings.values()})
    discarded, corrections = [], {}
    for index, reading in readings.items():
        before = standing[_key(reading)]
        if _mj(reading) == _mj(before):
            receipt.duplicates += 1
        elif reading.correction:
            receipt.corrected += 1
            discarded.append(_row(before) | {"cause": "corrected"})
            standing[_key(reading)] = corrections[_key(reading)] = reading
        else:
            discarded.append(_row(reading) | {"cause": "conflict"})
            cause = (
                f"meter {reading.meter_id} has {before.value:f} {before.unit} for "
                f"{as_sent(reading.read_at)} already; "
                f"{reading.value:f} {reading.unit} counts only when `correction` says yes"
            )
            receipt.conflicts.append(Conflict(index=index, cause=cause))
    await work.insert_new(Discarded, discarded)
    await work.upsert(StoredReading, [_row(each) for each in corrections.values()])


async def _locked(work: Work, keys: set[Key]) -> dict[Key, Reading]:
    meter_ids, moments = zip(*keys, strict=True)
    wanted = select(
        func.unnest(literal(meter_ids, ARRAY(String))),
        func.unnest(literal(moments, ARRAY(DateTime(timezone=True)))),
    )
    query = select(StoredReading.meter_id, StoredReading.read_at, col(StoredReading.value), col(StoredReading.unit))
    query = query.where(tuple_(col(StoredReading.meter_id), col(StoredReading.read_at)).in_(wanted))
    return {
        (meter_id, read_at): Reading.model_construct(meter_id=meter_id, read_at=read_at, value=value, unit=unit)
        for meter_id, read_at, value, unit in await work.session.exec(query.with_for_update())
    }


def _key(reading: Reading) -> Key:
    return reading.meter_id, reading.read_at


def _mj(reading: Reading) -> Decimal:
    return reading.value * MJ_PER[reading.unit]


def _row(reading: Reading) -> dict[str, object]:
    return {
        "meter_id": reading.meter_id,
        "read_at": reading.read_at,
        "value": reading.value,
        "unit": reading.unit,
    }
