"""Each event is booked by itself, under its business key, so neither order nor repetition matters."""

from collections.abc import Iterable, Iterator, Sequence
from operator import itemgetter
from typing import Any

from heatbill_accounting import halves, journal, locks
from heatbill_accounting.booking_days import BookingDays
from heatbill_accounting.tables import BillHalf, Debtor, Journal, Table
from heatbill_contracts import LedgerPosted
from heatbill_contracts.ledger import PostedDocument
from heatbill_runtime.database import Work

_HALF = ("source", "number", "invoice_number", "day", "amount")


async def book_invoices(work: Work, bills: Sequence[journal.Document]) -> None:
    notes = [note for bill in bills for note in journal.credit_notes_in(bill)]
    days = await _booking_days(work, map(journal.as_posted, [*bills, *notes]))
    await _add(work, Journal, journal.Row._fields, (row for bill in bills for row in journal.of_invoice(bill, days)))
    await _add(work, BillHalf, _HALF, (_half_of_invoice(bill, days) for bill in bills))


async def book_entries(work: Work, events: list[LedgerPosted]) -> None:
    days = await _booking_days(
        work, (document for event in events for document in journal.documents_of(event).values())
    )
    await _add(work, Journal, journal.Row._fields, (row for event in events for row in journal.of_entries(event, days)))
    await _add(work, BillHalf, _HALF, (half for event in events for half in _halves_of_ledger(event, days)))
    debtors = {(event.contract_id, event.debtor_number) for event in events}
    await work.insert_new(Debtor, [{"contract_id": name, "debtor_number": number} for name, number in sorted(debtors)])


async def _booking_days(work: Work, documents: Iterable[PostedDocument]) -> BookingDays:
    numbers = (number for document in documents for number in (document.number, document.bill_number))
    return BookingDays(work.utility.accounting, await locks.keep_open(work), await halves.booking_days(work, numbers))


def _half_of_invoice(bill: journal.Document, days: BookingDays) -> tuple[Any, ...]:
    day = days.of_document(journal.as_posted(bill), bill.issued_on)
    return journal.source_of(bill), 0, bill.number, day, journal.gross_of(bill)


def _halves_of_ledger(event: LedgerPosted, days: BookingDays) -> Iterator[tuple[Any, ...]]:
    documents = journal.documents_of(event)
    for number, entry in enumerate(event.entries, event.first_number):
        if entry.kind in journal.BOOKED_BY_INVOICE:
            day = days.of_document(documents[entry.reference], entry.day)
            amount = entry.amount if entry.debit == "sales" else -entry.amount
            yield journal.source_of(event), number, entry.reference, day, amount


async def _add(work: Work, table: type[Table], names: Sequence[str], rows: Iterable[tuple[Any, ...]]) -> None:
    # In the same order in every transaction, or two of them could deadlock.
    await work.copy_new(table, names, sorted(rows, key=itemgetter(0, 1)))
