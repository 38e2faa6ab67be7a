"""Collections that were made: looking at them, and booking them."""

from datetime import date

from pydantic import BaseModel, Field

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import Money
from heatbill_receivables import payments
from heatbill_receivables.repository import debits
from heatbill_receivables.tables.debits import DebitStatus
from heatbill_runtime.database import Work
from heatbill_runtime.personal_data import unless_erased

NO_SUCH_COLLECTION = Code("no_such_collection", "there is no collection {collection_id}")
_CANCELLED = Code("collection_is_cancelled", "collection {collection_id} was cancelled on {day:date}")


class CollectionSummary(BaseModel):
    collection_id: str
    created_on: date
    collect_on: date
    debits: int = Field(description="One for each mandate.")
    total: Money
    cancelled_on: date | None = None
    cancel_reason: Message | None = None
    warnings: list[str] = Field(default=[], description="Only when it has just been made.")
    warning_messages: list[Message] = Field(default=[], description="`warnings`, with codes and parameters.")


class DebitedItem(BaseModel):
    contract_id: str
    item: str
    amount: Money


class ListedDebit(BaseModel):
    name: str = Field(description="The account's holder.")
    mandate_id: str
    iban: str
    amount: Money
    items: list[DebitedItem]


class MadeDebit(ListedDebit):
    end_to_end_id: str
    status: DebitStatus
    reason_code: str | None = Field(description="The bank's, if it rejected or returned the debit.")
    is_booked: bool = Field(description="It counts as paid.")


async def list_all(work: Work) -> list[CollectionSummary]:
    return [CollectionSummary(**row._mapping) for row in await debits.collections(work)]


async def get(work: Work, collection_id: str) -> CollectionSummary | None:
    return next((CollectionSummary(**row._mapping) for row in await debits.collections(work, collection_id)), None)


async def find(work: Work, collection_id: str) -> CollectionSummary:
    collection = await get(work, collection_id)
    if collection is None:
        raise Refusal(NO_SUCH_COLLECTION(collection_id=collection_id))
    return collection


async def file_of(work: Work, collection_id: str) -> bytes:
    """A cancelled file must not reach the bank, since its items are collected again."""
    _refuse_if_cancelled(await find(work, collection_id))
    return unless_erased(await debits.file_of(work, collection_id))


async def debits_of(work: Work, collection_id: str, window: slice = slice(0, None)) -> list[MadeDebit]:
    """In the order of the file."""
    stored = await debits.stored_in(work, collection_id, window)
    with_items = await debits.by_id(work, (debit.end_to_end_id for debit in stored))
    booked = await debits.with_payment(work, collection_id, ["booked"])
    return [
        MadeDebit(
            **debit.model_dump(),
            items=[DebitedItem(**item.model_dump()) for item in with_items[debit.end_to_end_id].items],
            is_booked=debit.end_to_end_id in booked,
        )
        for debit in stored
    ]


async def confirm(work: Work, collection_id: str) -> payments.Receipt:
    """The bank has credited the collection, but for the debits that it rejected. So it was made, even if cancelled."""
    await work.advisory_lock("accounts")
    if (await find(work, collection_id)).cancelled_on:
        await debits.restore(work, collection_id)
    credited = await debits.not_rejected(work, collection_id)
    return await payments.receive(work, [debit.as_payment() for debit in credited])


async def confirm_by_hand(work: Work, collection_id: str, *, although_cancelled: bool = False) -> payments.Receipt:
    await work.advisory_lock("accounts")
    if not although_cancelled:
        _refuse_if_cancelled(await find(work, collection_id))
    return await confirm(work, collection_id)


def _refuse_if_cancelled(collection: CollectionSummary) -> None:
    if collection.cancelled_on:
        raise Refusal(_CANCELLED(collection_id=collection.collection_id, day=collection.cancelled_on))
