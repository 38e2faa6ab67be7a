"""Direct debits."""

from datetime import date, datetime
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response

from heatbill_contracts.values import BERLIN, Day, Id, Text
from heatbill_receivables import mandates, pain002, payments
from heatbill_receivables.api.accounts import Transaction
from heatbill_receivables.debits import cancelling, collecting, collections, status_reports
from heatbill_receivables.debits.collections import CollectionSummary
from heatbill_receivables.debits.terms import CollectionOrder
from heatbill_runtime.web.routes import FILE_BODY, Window, found
from heatbill_tables.limited import read_limited

router = APIRouter()


async def _existing(collection_id: Id, work: Transaction) -> CollectionSummary:
    missing = collections.NO_SUCH_COLLECTION(collection_id=collection_id)
    return found(await collections.get(work, collection_id), missing)


Existing = Annotated[CollectionSummary, Depends(_existing)]


@router.get("/collection-preview")
async def preview_collection(
    work: Transaction, window: Window, day: Day | None = None, collect_on: Day | None = None
) -> collecting.Preview:
    """What a collection with these days would take. `offset` and `limit` apply to `listed`."""
    preview = await collecting.preview(work, CollectionOrder(day=day, collect_on=collect_on), _clock())
    return preview.model_copy(update={"listed": preview.listed[window]})


@router.post("/collections", status_code=201)
async def collect(order: CollectionOrder, work: Transaction) -> CollectionSummary:
    """Make a direct-debit file of all that is due, and send the customers their notices."""
    return (await collecting.collect(work, order, _clock())).summary


@router.get("/collections")
async def list_collections(work: Transaction, window: Window) -> list[CollectionSummary]:
    return (await collections.list_all(work))[window]


@router.get("/collections/{collection_id}")
async def get_collection(collection: Existing) -> CollectionSummary:
    return collection


@router.get("/collections/{collection_id}/debits")
async def list_debits(collection: Existing, work: Transaction, window: Window) -> list[collections.MadeDebit]:
    return await collections.debits_of(work, collection.collection_id, window)


@router.get("/collections/{collection_id}/file", response_class=Response)
async def get_collection_file(collection: Existing, work: Transaction) -> Response:
    """That of a cancelled collection is refused."""
    return Response(await collections.file_of(work, collection.collection_id), media_type="application/xml")


@router.post("/collections/{collection_id}/confirm")
async def confirm_collection(
    collection_id: Id, work: Transaction, although_cancelled: bool = False
) -> payments.Receipt:
    """Book all of its debits, where the bank's statement does not say which collection it credits."""
    return await collections.confirm_by_hand(work, collection_id, although_cancelled=although_cancelled)


@router.post("/collections/{collection_id}/cancel", status_code=204)
async def cancel_collection(collection_id: Id, order: cancelling.Cancellation, work: Transaction) -> None:
    """The next collection takes its items. This recalls nothing from the bank."""
    await cancelling.cancel(work, collection_id, order)


@router.post("/collection-reports", openapi_extra=FILE_BODY)
async def book_status_report(
    request: Request, work: Transaction, name: Text = "the file", day: Day | None = None
) -> status_reports.ReportReceipt:
    """The body is a pain.002 file, or a ZIP of them."""
    reports = await read_limited(name, pain002.read_reports, name, await request.body())
    return await status_reports.book(work, reports, day)


@router.get("/blocked-mandates")
async def list_blocked_mandates(
    work: Transaction, window: Window, customer_id: Id | None = None
) -> list[mandates.BlockedMandate]:
    """Those that are suspended. For one customer, also those that have expired."""
    return (await mandates.blocked(work, customer_id))[window]


@router.post("/blocked-mandates/lift", status_code=204)
async def lift_suspension(order: mandates.Lifting, work: Transaction) -> None:
    await mandates.lift(work, order)


def _clock() -> date:
    return datetime.now(BERLIN).date()
