from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Query
from sqlmodel import col, select

from heatbill_contracts.metering import Moment, Reading
from heatbill_contracts.values import Id
from heatbill_metering import readings
from heatbill_metering.tables import SCHEMA, Discarded, StoredReading
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import Batch, transaction

router = APIRouter(prefix="/readings", tags=[SCHEMA])
Transaction = Annotated[Work, transaction(SCHEMA)]
Limit = Annotated[int, Query(ge=1, le=10_000)]


@router.post("")
async def record_readings(batch: Batch[Reading], work: Transaction) -> readings.Receipt:
    """The reply comes once the readings are stored, and lists those that conflict with a stored one."""
    return await readings.record(work, batch)


@router.get("")
async def list_readings(
    meter_id: Id, work: Transaction, after: Moment | None = None, limit: Limit = 1000
) -> Sequence[StoredReading]:
    """A meter's readings, oldest first. For more, pass the last `read_at` as `after`."""
    since = after or datetime.min.replace(tzinfo=UTC)
    query = select(StoredReading).where(StoredReading.meter_id == meter_id, StoredReading.read_at > since)
    return (await work.session.exec(query.order_by(col(StoredReading.read_at)).limit(limit))).all()


@router.get("/discarded")
async def list_discarded_readings(
    work: Transaction, meter_id: Id | None = None, limit: Limit = 1000
) -> Sequence[Discarded]:
    """Values that lost a conflict or were corrected, newest first."""
    query = select(Discarded).where(Discarded.meter_id == meter_id) if meter_id else select(Discarded)
    return (await work.session.exec(query.order_by(col(Discarded.noted_at).desc()).limit(limit))).all()
