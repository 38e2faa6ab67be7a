import tempfile
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from sqlmodel import col, select

from heatbill_contracts.metering import Moment, Reading
from heatbill_contracts.values import BERLIN, Day, Id
from heatbill_metering import attention, feeds
from heatbill_metering.intake import files, messages
from heatbill_metering.intake.layout import Mapping
from heatbill_metering.intake.storing import Receipt
from heatbill_metering.tables import SCHEMA, StoredReading
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import FILE_BODY, FileName, transaction
from heatbill_tables import DecimalMark

router = APIRouter(prefix="/readings", tags=[SCHEMA])
Transaction = Annotated[Work, transaction(SCHEMA)]

_READING = Reading.model_json_schema()
_BODY = {
    "requestBody": {
        "content": {"application/json": {"schema": {"oneOf": [_READING, {"type": "array", "items": _READING}]}}}
    }
}


@router.post("", openapi_extra=_BODY, responses={422: {"model": Receipt}})
async def receive_readings(
    request: Request, response: Response, work: Transaction, format: feeds.Format | None = None
) -> Receipt:
    """One reading or many, in our JSON or a meter feed's format. The reply comes once they are stored.

    It lists each reading that was rejected, and is a 422 only if none could be used.
    """
    receipt = await messages.receive(work, await request.body(), format, datetime.now(UTC))
    if receipt.rejected and not (receipt.stored or receipt.duplicates or receipt.corrected or receipt.conflicts):
        response.status_code = 422
    return receipt


@router.post("/files", openapi_extra=FILE_BODY)
async def upload_readings(
    request: Request,
    work: Transaction,
    name: FileName = "upload",
    mapping: Id | None = None,
    decimal: DecimalMark | None = None,
) -> Receipt:
    """The body is a table, or a file in a meter feed's format."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).write_bytes(await request.body())
        return await files.import_file(work, Path(folder, name), mapping=mapping, decimal=decimal)


@router.get("")
async def list_readings(
    meter_id: Id, work: Transaction, after: Moment | None = None, limit: Annotated[int, Query(ge=1, le=10_000)] = 1000
) -> Sequence[StoredReading]:
    """A meter's readings, oldest first. For more, pass the last `read_at` as `after`."""
    since = after or datetime.min.replace(tzinfo=UTC)
    query = select(StoredReading).where(StoredReading.meter_id == meter_id, StoredReading.read_at > since)
    return (await work.session.exec(query.order_by(col(StoredReading.read_at)).limit(limit))).all()


@router.get("/attention/{kind}")
async def list_notices(kind: attention.Kind, work: Transaction, since: Day | None = None) -> list[attention.Notice]:
    """Up to a thousand. `since` is for silent meters and errors, and by default a week ago."""
    return await attention.notices(work, kind, since or datetime.now(BERLIN).date() - attention.SILENT_AFTER)


@router.post("/verdicts", status_code=204)
async def judge_reading(order: attention.Judgement, work: Transaction) -> None:
    await attention.judge(work, order)


@router.put("/mappings/{name}", status_code=204)
async def save_mapping(name: Id, mapping: Mapping, work: Transaction) -> None:
    await files.save_mapping(work, name, mapping)


@router.get("/mappings")
async def list_mappings(work: Transaction) -> dict[str, Mapping]:
    return await files.mappings(work)
