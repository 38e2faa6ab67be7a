"""Making a collection, and seeing it beforehand."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from pydantic import BaseModel, Field

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import ONE_DAY, ZERO, Money
from heatbill_receivables import books, mandates, pain008
from heatbill_receivables.book import Book
from heatbill_receivables.debits import drafts
from heatbill_receivables.debits.collections import CollectionSummary, DebitedItem, ListedDebit
from heatbill_receivables.debits.drafts import Draft
from heatbill_receivables.debits.terms import CollectionOrder, Terms, terms_of
from heatbill_receivables.repository import accounts, debits, dunning
from heatbill_receivables.tables.debits import Collection, DebitItem, StoredDebit
from heatbill_runtime.database import Work

_NOTHING_DUE = Code("nothing_to_collect", "nothing with a mandate is due by {day:date} that has not been collected")
_LEFT_OUT = Code(
    "debits_left_out", "mandates that are suspended or have expired: {count:number}; {amount:number} EUR are left out"
)
_WITH_DOUBTS = Code("debits_with_doubts", "mandates to check, as the preview says: {count:number}")


class MadeCollection(CollectionSummary):
    file: bytes

    @property
    def summary(self) -> CollectionSummary:
        return CollectionSummary(**self.model_dump(exclude={"file"}))


class DraftedDebit(ListedDebit):
    is_amended: bool = Field(description="It tells the customer's bank of a change to the mandate.")
    notes: list[Message] = Field(description="What to check, or why it is left out.")


class Preview(BaseModel):
    """What a collection would take."""

    created_on: date
    collect_on: date
    debits: int
    total: Money
    warning_messages: list[Message]
    listed: list[DraftedDebit]
    left_out: list[DraftedDebit] = Field(description="What is due under mandates that are suspended or have expired.")
    next_bill_due_on: date | None = Field(default=None, description="Of the bills with a mandate that are due later.")


async def preview(work: Work, order: CollectionOrder, clock: date | None = None) -> Preview:
    """Stores nothing."""
    terms = await terms_of(work, order, clock)
    listed, left_out = list[DraftedDebit](), list[DraftedDebit]()
    for contract_ids in await _batches(work, terms):
        for draft in await _draft(work, await books.load(work, contract_ids), contract_ids, terms):
            (left_out if draft.state.obstacle(terms.collect_on) else listed).append(_shown(draft, terms))
    return Preview(
        created_on=terms.day,
        collect_on=terms.collect_on,
        debits=len(listed),
        total=sum((debit.amount for debit in listed), ZERO),
        warning_messages=terms.warnings,
        listed=listed,
        left_out=left_out,
        next_bill_due_on=await debits.next_bill_due_on(work, after=terms.collect_on),
    )


async def collect(work: Work, order: CollectionOrder, clock: date | None = None) -> MadeCollection:
    """Every item with a usable mandate that is due by the day of collection, and is in no other debit."""
    await work.advisory_lock("accounts")
    terms = await terms_of(work, order, clock)
    collection_id = f"HB-{terms.day:%Y%m%d}-{await debits.count_collections(work) + 1}"
    for_bank, left_out, doubts = list[pain008.DirectDebit](), list[Draft](), 0
    for contract_ids in await _batches(work, terms):
        async with books.changing(work, contract_ids) as loaded:
            drafted = await _draft(work, loaded, contract_ids, terms)
        left_out += (draft for draft in drafted if draft.state.obstacle(terms.collect_on))
        taken = [draft for draft in drafted if not draft.state.obstacle(terms.collect_on)]
        doubts += sum(bool(draft.state.doubts(terms.collect_on)) for draft in taken)
        numbered = {f"{collection_id}-{number}": draft for number, draft in enumerate(taken, start=len(for_bank) + 1)}
        await _announce(work, numbered, terms, collection_id)
        for_bank += (draft.for_bank(end_to_end_id, terms) for end_to_end_id, draft in numbered.items())
    if not for_bank:
        raise Refusal(_NOTHING_DUE(day=terms.collect_on), *_warnings(left_out, doubts))
    collection = Collection(
        collection_id=collection_id,
        created_on=terms.day,
        collect_on=terms.collect_on,
        debits=len(for_bank),
        total=sum((debit.amount for debit in for_bank), ZERO),
        file=pain008.write(collection_id, terms.creditor, terms.collect_on, for_bank),
    )
    work.session.add(collection)
    warnings = [*terms.warnings, *_warnings(left_out, doubts)]
    return MadeCollection(**collection.model_dump(), warnings=list(warnings), warning_messages=warnings)


async def _batches(work: Work, terms: Terms) -> list[list[str]]:
    """Of the contracts on which something may be due. Those of one customer stay together: they may share a debit."""
    batches: list[list[str]] = []
    for own in (await accounts.needing_attention(work, terms.collect_on + ONE_DAY)).values():
        if not batches or len(batches[-1]) >= work.batch_size:
            batches.append([])
        batches[-1] += own
    return batches


async def _draft(work: Work, loaded: Mapping[str, Book], contract_ids: Sequence[str], terms: Terms) -> list[Draft]:
    own = [loaded[contract_id] for contract_id in contract_ids]
    states = await mandates.states(work, (book.contract for book in own if book.contract))
    agreed = await dunning.agreed_items(work, {book.customer_id for book in own})
    return drafts.draft(own, states, agreed, terms)


async def _announce(work: Work, numbered: Mapping[str, Draft], terms: Terms, collection_id: str) -> None:
    shared = {"collection_id": collection_id, "collect_on": terms.collect_on}
    debit_rows = [
        {
            "end_to_end_id": end_to_end_id,
            "amount": draft.amount,
            "name": draft.state.mandate.holder or draft.contract.name,
            "mandate_id": draft.state.mandate.mandate_id,
            "iban": draft.state.mandate.iban,
            "creditor_id": terms.creditor.creditor_id,
            "creditor_name": terms.creditor.name_in_file,
            "status": "submitted",
            **shared,
        }
        for end_to_end_id, draft in numbered.items()
    ]
    notices = [notice for end_to_end_id, draft in numbered.items() for notice in draft.notices(end_to_end_id, terms)]
    item_rows = [
        {
            "end_to_end_id": end_to_end_id,
            "contract_id": contract.contract_id,
            "item": item.name,
            "amount": item.total,
            "attempt": attempt,
            **shared,
        }
        for end_to_end_id, draft in numbered.items()
        for contract, item, attempt in draft.items
    ]
    await work.insert(StoredDebit, debit_rows)
    await work.insert(DebitItem, item_rows)
    await work.publish(notices)


def _warnings(left_out: Sequence[Draft], doubts: int) -> Iterator[Message]:
    if left_out:
        yield _LEFT_OUT(count=len(left_out), amount=sum(draft.amount for draft in left_out))
    if doubts:
        yield _WITH_DOUBTS(count=doubts)


def _shown(draft: Draft, terms: Terms) -> DraftedDebit:
    mandate, obstacle = draft.state.mandate, draft.state.obstacle(terms.collect_on)
    return DraftedDebit(
        name=mandate.holder or draft.contract.name,
        mandate_id=mandate.mandate_id,
        iban=mandate.iban,
        amount=draft.amount,
        items=[
            DebitedItem(contract_id=contract.contract_id, item=item.name, amount=item.total)
            for contract, item, _ in draft.items
        ],
        is_amended=draft.state.amendment(terms.creditor) is not None,
        notes=[obstacle] if obstacle else draft.state.doubts(terms.collect_on),
    )
