"""Each event is booked by itself, under its business key, so neither order nor repetition matters."""

from collections.abc import Iterable, Sequence
from typing import Any

from heatbill_accounting import journal
from heatbill_accounting.tables import BillHalf, Debtor, Journal, Table
from heatbill_contracts import LedgerPosted
from heatbill_runtime.columns import insert_all
from heatbill_runtime.database import Work

_HALF = ("source", "number", "invoice_number", "day", "amount")


async def book_invoices(work: Work, bills: Sequence[journal.Document]) -> None:
    await _add(work, Journal, journal.Row._fields, (row for bill in bills for row in journal.of_invoice(bill)))
    halves = ((journal.source_of(bill), 0, bill.number, bill.issued_on, journal.gross_of(bill)) for bill in bills)
    await _add(work, BillHalf, _HALF, halves)


async def book_entries(work: Work, events: list[LedgerPosted]) -> None:
    await _add(work, Journal, journal.Row._fields, (row for event in events for row in journal.of_entries(event)))
    halves = (
        (
            journal.source_of(event),
            number,
            entry.reference,
            entry.day,
            entry.amount * (1 if entry.debit == "sales" else -1),
        )
        for event in events
        for number, entry in enumerate(event.entries, event.first_number)
        if entry.kind in journal.BOOKED_BY_INVOICE
    )
    await _add(work, BillHalf, _HALF, halves)
    debtors = {(event.contract_id, event.debtor_number) for event in events}
    await _add(work, Debtor, ("contract_id", "debtor_number"), debtors)


async def _add(work: Work, table: type[Table], names: Sequence[str], rows: Iterable[tuple[Any, ...]]) -> None:
    # In the same order in every transaction, or two of them could deadlock.
    if named := [dict(zip(names, row, strict=True)) for row in sorted(rows)]:
        await work.session.exec(insert_all(table, named).on_conflict_do_nothing())
