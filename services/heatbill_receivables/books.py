"""Accounts in the database: locked and loaded a batch at a time, added to, and posted to the ledger."""

from collections.abc import AsyncIterator, Iterable, Iterator, Mapping, Sequence
from contextlib import asynccontextmanager
from datetime import date
from decimal import Decimal
from itertools import count
from operator import attrgetter

from pydantic_core import to_json

from heatbill_contracts import LedgerPosted
from heatbill_contracts.ledger import CUSTOMER_ACCOUNTS, Entry
from heatbill_contracts.values import ONE_DAY, ZERO
from heatbill_receivables import days, open_items, rates
from heatbill_receivables.account import posted_documents
from heatbill_receivables.account.credit_origins import CreditOrigins
from heatbill_receivables.account.postings import Postings, entries_between
from heatbill_receivables.book import Book, Group
from heatbill_receivables.dunning import withdrawals
from heatbill_receivables.repository import accounts, ledger
from heatbill_receivables.tables import LedgerEntry, StoredAccount, StoredFact
from heatbill_runtime.database import Work
from heatbill_utility import ReceivablesRules

ENTRIES_PER_EVENT = 500
_PRINCIPAL = set(CUSTOMER_ACCOUNTS) - {"interest", "fees"}
_AT_ONCE = date(1900, 1, 1)
_ENTRY_COLUMNS = [name for name in Entry.model_fields if name != "credit_parts"]
_stored_of = attrgetter(*_ENTRY_COLUMNS)


async def create(work: Work, customer_ids: Mapping[str, str]) -> None:
    """An account for each of these contracts that has none, under the customer that is given for it."""
    await work.advisory_lock("accounts")
    known = await accounts.customers_of(work, customer_ids)
    new = {contract_id: customer_ids[contract_id] for contract_id in sorted(customer_ids) if contract_id not in known}
    numbers = await debtor_numbers(work, new.values())
    empty = {"revision": -1, "entries": 0}
    rows = [
        {"contract_id": contract_id, "customer_id": customer_id, "debtor_number": numbers[customer_id], **empty}
        for contract_id, customer_id in new.items()
    ]
    await work.insert(StoredAccount, rows)


async def debtor_numbers(work: Work, customer_ids: Iterable[str]) -> dict[str, int]:
    """Each customer's number, or else the next free one."""
    wanted = list(dict.fromkeys(customer_ids))
    if not wanted:
        return {}
    numbers, free = await accounts.debtor_numbers(work, wanted), count(await accounts.last_debtor_number(work) + 1)
    return {customer_id: numbers.get(customer_id) or next(free) for customer_id in wanted}


async def load(work: Work, contract_ids: Iterable[str]) -> dict[str, Book]:
    """For looking only. Accounts that do not exist are left out, and those that are replayed with these come along."""
    known_rates, today = await rates.load(work), await days.today(work)
    books, groups = dict[str, Book](), dict[str, Group]()
    for fields in await accounts.with_their_groups(work, contract_ids):
        group = Group(known_rates, today, fields.pop("group_id"))
        group = groups.setdefault(group.group_id, group) if group.group_id else group
        books[fields["contract_id"]] = Book(**fields, group=group)
    for contract_id, fact in await accounts.facts_of(work, books):
        books[contract_id].facts.append(fact)
    return books


@asynccontextmanager
async def changing(work: Work, contract_ids: Iterable[str]) -> AsyncIterator[dict[str, Book]]:
    """One transaction at a time changes accounts. At the end, the facts that were added are stored and posted."""
    await work.advisory_lock("accounts")
    books = await load(work, contract_ids)
    yield books
    await withdrawals.withdraw_baseless(work, list(books.values()))
    await _save(work, list(books.values()))


async def _save(work: Work, books: Sequence[Book]) -> None:
    posted = await ledger.posted(work, [book.contract_id for book in books if book.entries])
    rows, events = list[tuple[object, ...]](), list[LedgerPosted]()
    for book in books:
        entries = _new_entries(book, posted[book.contract_id])
        rows += (
            (book.contract_id, number, *_stored_of(entry)) for number, entry in enumerate(entries, book.entries + 1)
        )
        events += _events(book, entries)
        book.entries += len(entries)
    facts = [(book.contract_id, fact.kind, fact.id, to_json(fact)) for book in books for fact in book.added]
    await work.copy(StoredFact, ("contract_id", "kind", "id", "fact"), facts)
    await work.copy(LedgerEntry, ("contract_id", "number", *_ENTRY_COLUMNS), rows)
    await work.upsert(StoredAccount, [_account_row(book, work.utility.receivables) for book in books])
    await open_items.store(work, books)
    await work.publish(events)


def _new_entries(book: Book, posted: Postings) -> list[Entry]:
    """Those that touch credit say whose it is, and the book notes what is left."""
    wanted = book.state().postings
    origins = CreditOrigins(book.credit_by_item, book.facts, posted, wanted)
    entries = list(map(origins.attribute, entries_between(posted, wanted)))
    book.credit_by_item = origins.by_item
    return entries


def _events(book: Book, entries: list[Entry]) -> Iterator[LedgerPosted]:
    for start in range(0, len(entries), ENTRIES_PER_EVENT):
        part = entries[start : start + ENTRIES_PER_EVENT]
        yield LedgerPosted(
            contract_id=book.contract_id,
            debtor_number=book.debtor_number,
            first_number=book.entries + start + 1,
            entries=part,
            documents=list(posted_documents.named_by(part, book.facts)),
        )


def _account_row(book: Book, rules: ReceivablesRules) -> dict[str, object]:
    state = book.state()
    unpaid = [item for item in state.items.values() if item.principal and not item.awaits_bill]
    overdue_since = min((item.late_after + ONE_DAY for item in unpaid), default=None)
    past_due_on = min((item.due_on + ONE_DAY for item in unpaid), default=None)
    attention = [past_due_on, state.next_change, _AT_ONCE if book.lacks_first_plan(rules) else None]
    return {
        "contract_id": book.contract_id,
        "customer_id": book.customer_id,
        "group_id": book.group.group_id,
        "debtor_number": book.debtor_number,
        "revision": book.revision,
        "contract": book.contract,
        "entries": book.entries,
        "credit_by_item": book.credit_by_item,
        "posted_through": book.through if book.facts else None,
        "attention_on": min(filter(None, attention), default=None),
        "overdue_since": overdue_since,
        "in_credit": _principal(state.postings) < 0,
        "waits_for_rate": min(filter(None, (item.accrual.waits_for for item in state.items.values())), default=None),
    }


def _principal(postings: Postings) -> Decimal:
    signed = (
        ((slot.debit in _PRINCIPAL) - (slot.credit in _PRINCIPAL)) * sums.amount for slot, sums in postings.items()
    )
    return sum(signed, ZERO)
