from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from sqlmodel import col, select

from heatbill_contracts.customers import Contract
from heatbill_contracts.metering import Moment, Reading
from heatbill_contracts.problems import NO_SUCH_CONTRACT
from heatbill_contracts.values import BERLIN, Day, Id
from heatbill_metering import attention, estimating, feeds, months, reading_lists, self_reading
from heatbill_metering.intake import files, messages
from heatbill_metering.intake.layout import Mapping
from heatbill_metering.intake.receipts import Receipt
from heatbill_metering.meter_register import api as meter_register_api
from heatbill_metering.repository import estimates
from heatbill_metering.repository.reading_lists import Order
from heatbill_metering.tables import SCHEMA, Estimate, KnownContract, StoredReading
from heatbill_runtime.access.holdings import Holding
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import FILE_BODY, OwnHolding, Upload, Window, found, transaction
from heatbill_tables import DecimalMark

router = APIRouter(tags=[SCHEMA])
router.include_router(meter_register_api.router)
Transaction = Annotated[Work, transaction(SCHEMA)]
Year = Annotated[int | None, Query(ge=1971, le=2198)]

_READING = Reading.model_json_schema()
_BODY = {
    "requestBody": {
        "content": {"application/json": {"schema": {"oneOf": [_READING, {"type": "array", "items": _READING}]}}}
    }
}


@router.post("/readings", openapi_extra=_BODY, responses={422: {"model": Receipt}})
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


@router.post("/readings/files", openapi_extra=FILE_BODY)
async def upload_readings(
    file: Upload, work: Transaction, mapping: Id | None = None, decimal: DecimalMark | None = None
) -> Receipt:
    """The body is a table, or a file in a meter feed's format."""
    return await files.import_file(work, file, mapping=mapping, decimal=decimal, is_upload=True)


@router.get("/readings")
async def list_readings(
    meter_id: Id,
    work: Transaction,
    after: Moment | None = None,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
    newest_first: bool = False,
) -> Sequence[StoredReading]:
    """A meter's readings. For more, pass the last `read_at` as `after`."""
    query, read_at = select(StoredReading).filter_by(meter_id=meter_id), col(StoredReading.read_at)
    if after:
        query = query.where(read_at < after if newest_first else read_at > after)
    return (await work.session.exec(query.order_by(read_at.desc() if newest_first else read_at).limit(limit))).all()


@router.get("/readings/attention/{kind}")
async def list_notices(
    kind: attention.Kind, work: Transaction, window: Window, since: Day | None = None, overdue: bool = False
) -> list[attention.NamedNotice]:
    """`since` is for silent meters and errors, and by default a week ago.

    With `overdue`, a meter that is read yearly is silent only a year later.
    """
    since = since or datetime.now(BERLIN).date() - attention.SILENT_AFTER
    notices = await attention.notices(work, kind, since, window.stop or attention.MAX_LISTED, overdue=overdue)
    return await attention.named(work, notices[window])


@router.get("/reading-list")
async def get_reading_list(
    day: Day, work: Transaction, window: Window, order: Order = "address", unread: bool = False
) -> reading_lists.ReadingList:
    """The meters in service at that day's end, with their last readings and what to expect. At most 1,000 at a time."""
    part = slice(window.start, window.stop or window.start + reading_lists.MAX_LINES)
    return await reading_lists.of_day(work, day, order, part, only_unread=unread)


@router.post("/reading-list")
async def store_reading_list(typed: reading_lists.TypedList, work: Transaction) -> Receipt:
    """All are stored, or none. An unusual reading must be confirmed, and one that cannot be is refused."""
    return await reading_lists.store(work, typed, datetime.now(BERLIN).date())


@router.post("/readings/verdicts", status_code=204)
async def judge_reading(order: attention.Judgement, work: Transaction) -> None:
    await attention.judge(work, order)


@router.get("/estimates")
async def list_estimates(contract_id: Id, work: Transaction) -> list[Estimate]:
    return (await estimates.of_contracts(work, [contract_id])).get(contract_id, [])


@router.post("/estimates")
async def estimate_consumption(order: estimating.EstimateOrder, work: Transaction) -> Estimate:
    """An estimate takes the meter's place for these days, in the bills that are issued from now on."""
    return await estimating.estimate(work, order)


@router.post("/estimates/withdrawals", status_code=204)
async def withdraw_estimate(key: estimating.EstimateKey, work: Transaction) -> None:
    await estimating.withdraw(work, key)


@router.put("/readings/mappings/{name}", status_code=204)
async def save_mapping(name: Id, mapping: Mapping, work: Transaction) -> None:
    await files.save_mapping(work, name, mapping)


@router.get("/readings/mappings")
async def list_mappings(work: Transaction) -> dict[str, Mapping]:
    return await files.mappings(work)


@router.get("/consumption")
async def get_consumption(contract_id: Id, work: Transaction, year: Year = None) -> months.YearUse:
    """By month, beside the year before. A month that would be an estimate is left out."""
    return await months.of_year(work, await _contract(work, contract_id), year, datetime.now(BERLIN).date())


@router.get("/me/consumption")
async def get_own_consumption(holding: OwnHolding, work: Transaction, year: Year = None) -> months.YearUse:
    """From the day on which the contract became the caller's."""
    return await months.of_year(work, await _as_held(work, holding), year, datetime.now(BERLIN).date())


@router.post("/me/readings", status_code=204)
async def submit_own_reading(reading: self_reading.OwnReading, holding: OwnHolding, work: Transaction) -> None:
    await self_reading.submit(work, await _as_held(work, holding), reading, datetime.now(UTC))


async def _contract(work: Work, contract_id: str) -> Contract:
    return found(await work.session.get(KnownContract, contract_id), NO_SUCH_CONTRACT(contract_id=contract_id)).contract


async def _as_held(work: Work, holding: Holding) -> Contract:
    """The contract as if it had started with this holder, so that the days of the one before are no part of it."""
    contract = await _contract(work, holding.contract_id)
    if holding.since is None:
        return contract
    return contract.model_copy(update={"starts_on": max(contract.starts_on, holding.since)})
