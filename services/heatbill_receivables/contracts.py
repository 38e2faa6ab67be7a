"""The copy of each contract that an account needs: its customer, the mandate, and when supply ends."""

from collections.abc import Mapping, Sequence

from heatbill_contracts import InstalmentsPlanned
from heatbill_contracts.customers import Contract
from heatbill_pricing.instalments import pays_instalments
from heatbill_receivables import books, clues, instalments, payments
from heatbill_receivables.book import Book
from heatbill_receivables.privacy.repository import note_ends
from heatbill_receivables.repository import accounts, references
from heatbill_receivables.tables import Reference
from heatbill_runtime.database import Work
from heatbill_utility import Utility

UNNUMBERED = 0
"""The revision of a contract that came by another way than `contract.recorded`. Any numbered one replaces it."""

_Revisions = Mapping[str, tuple[int, Contract]]


async def note(work: Work, contracts: Sequence[tuple[int, Contract]]) -> None:
    in_order = sorted(contracts, key=lambda numbered: numbered[0])
    latest = {contract.contract_id: (revision, contract) for revision, contract in in_order}
    if not await _newer_among(work, latest):
        return  # as in nearly every run, which then needs no lock
    await books.create(work, {contract.contract_id: contract.customer_number for _, contract in latest.values()})
    newer = await _newer_among(work, latest)
    async with books.changing(work, newer) as loaded:
        changes = {loaded[contract_id]: contract for contract_id, (_, contract) in newer.items()}
        await _change_customers(work, changes)
        for book in changes:
            book.revise(*newer[book.contract_id])
        notices = [notice for book in changes for notice in _end_unwanted_plan(book, work.utility)]
    await work.publish(notices)
    keys = [
        {"key": key, "contract_id": contract.contract_id, "name": contract.name}
        for contract in changes.values()
        for key in clues.keys_of(contract)
    ]
    await work.upsert(Reference, keys)
    await note_ends(work, changes.values())
    await payments.book_waiting_for(work, changes.values())


def _end_unwanted_plan(book: Book, utility: Utility) -> list[InstalmentsPlanned]:
    if pays_instalments(book.known_contract) or (last := book.last_plan()) is None:
        return []
    day = max(book.group.today or book.through, last.day)
    return instalments.end_plan(book, f"revision {book.revision}", day, utility)


async def _newer_among(work: Work, contracts: _Revisions) -> _Revisions:
    known = await accounts.revisions(work, contracts)
    return {name: numbered for name, numbered in contracts.items() if numbered[0] > known.get(name, -1)}


async def _change_customers(work: Work, changes: Mapping[Book, Contract]) -> None:
    """The old customer's number leads to the account no longer, nor do another person's bank accounts.

    An account keeps its debtor number, unless nothing was booked under it.
    """
    moved = {book: contract for book, contract in changes.items() if book.customer_id != contract.customer_number}
    passed_on = [book for book, contract in moved.items() if book.contract and not book.contract.is_same_as(contract)]
    await references.forget(work, "customer", (book.contract_id for book in moved))
    for kind in ("iban", "mandate"):
        await references.forget(work, kind, (book.contract_id for book in passed_on))
    unused = {book: contract.customer_number for book, contract in moved.items() if not book.entries}
    numbers = await books.debtor_numbers(work, unused.values())
    for book, customer_id in unused.items():
        book.debtor_number = numbers[customer_id]
