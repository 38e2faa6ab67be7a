"""Debits that were never made. Their items are free for the next collection, and their customers are told."""

from collections.abc import Sequence
from datetime import date

from pydantic import Field

from heatbill_contracts import DebitCancelled
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import Day, Input, Text
from heatbill_receivables import books, days
from heatbill_receivables.book import Book
from heatbill_receivables.debits import collections, drafts
from heatbill_receivables.debits.collections import CollectionSummary
from heatbill_receivables.repository import debits
from heatbill_receivables.repository.debits import Debit
from heatbill_runtime.database import Work

_WAS_MADE = Code(
    "collection_was_made",
    "collection {collection_id} cannot be cancelled: debits of it are booked or came back, so the bank has made it",
)


class Cancellation(Input):
    """The file was not submitted, or the bank did not take it."""

    reason: Text
    day: Day | None = Field(default=None, description="Default: the day after the last closed one.")


async def cancel(work: Work, collection_id: str, order: Cancellation) -> None:
    """Doing it again changes nothing."""
    await work.advisory_lock("accounts")
    collection = await collections.find(work, collection_id)
    if collection.cancelled_on is None:
        await cancel_whole(work, collection, await day_for(work, collection, order.day), Message(order.reason))


async def day_for(work: Work, collection: CollectionSummary, given: date | None) -> date:
    """Of something that happens to the collection, which is never before it was made."""
    return max(given or await days.today(work) or date.min, collection.created_on)


async def cancel_whole(work: Work, collection: CollectionSummary, day: date, reason: Message) -> None:
    if await debits.with_payment(work, collection.collection_id, ["booked", "returned"]):
        raise Refusal(_WAS_MADE(collection_id=collection.collection_id))
    unmade = await debits.not_rejected(work, collection.collection_id)
    await debits.mark_cancelled(work, collection.collection_id, day, reason)
    await call_off(work, unmade, day)


async def call_off(work: Work, unmade: Sequence[Debit], day: date) -> None:
    for start in range(0, len(unmade), work.batch_size):
        batch = unmade[start : start + work.batch_size]
        loaded = await free_items(work, batch)
        await work.publish(_notice(debit, loaded[debit.items[0].contract_id], day) for debit in batch)


async def free_items(work: Work, unmade: Sequence[Debit]) -> dict[str, Book]:
    """Returns their accounts."""
    items = [item for debit in unmade for item in debit.items]
    async with books.changing(work, {item.contract_id for item in items}) as loaded:
        for item in items:
            book = loaded[item.contract_id]
            book.add(drafts.cancellation(book, item.item, item.attempt))
    return loaded


def _notice(debit: Debit, book: Book, day: date) -> DebitCancelled:
    contract = book.known_contract
    return DebitCancelled(
        contract_id=contract.contract_id,
        customer=contract.customer,
        supply_address=contract.supply_address,
        issued_on=day,
        end_to_end_id=debit.end_to_end_id,
        amount=debit.amount,
        collect_on=debit.items[0].collect_on,
    )
