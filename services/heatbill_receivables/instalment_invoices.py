"""Numbering and registering the invoices for instalments. Whoever calls this holds the lock `accounts`."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from itertools import count

from heatbill_contracts import InstalmentsPlanned, InvoiceIssued
from heatbill_contracts.instalment_invoice import InstalmentInvoice
from heatbill_pricing.instalment_invoices import number
from heatbill_receivables import clues, instalments, mandates
from heatbill_receivables.book import Book
from heatbill_receivables.repository import instalment_invoices as register
from heatbill_receivables.tables import Reference, StoredInstalmentInvoice
from heatbill_runtime.database import Work

_Issued = tuple[InstalmentsPlanned | InvoiceIssued, str, InstalmentInvoice]
"""The event that has it, its plan's id, and the invoice."""


async def announce(work: Work, notices: Sequence[InstalmentsPlanned], books: Mapping[str, Book]) -> None:
    """Publishes the notices, each with its invoice's number, the one that it replaces, and its mandate."""
    if not notices:
        return
    contracts = {notice.contract_id: books[notice.contract_id].known_contract for notice in notices}
    usable = await mandates.usable(work, contracts.values())
    latest = {stored.contract_id: stored.number for stored in await register.of_contracts(work, contracts)}
    years = {notice.issued_on.year for notice in notices}
    serials = {year: count(await register.last_serial(work, year) + 1) for year in years}

    def completed(notice: InstalmentsPlanned) -> InstalmentsPlanned:
        if notice.invoice is None:
            return notice
        contract_id, year = notice.contract_id, notice.issued_on.year
        replaces, latest[contract_id] = latest.get(contract_id), number("AP", year, next(serials[year]))
        invoice = notice.invoice.model_copy(update={"number": latest[contract_id], "replaces": replaces})
        is_collected = contract_id in usable and notice.due_on[0] <= (usable[contract_id].ends_on or date.max)
        mandate = contracts[contract_id].debited_mandate if is_collected else None
        return notice.model_copy(update={"invoice": invoice, "mandate": mandate})

    notices = [completed(notice) for notice in notices]
    await _record(work, ((notice, notice.plan_id, notice.invoice) for notice in notices if notice.invoice))
    await work.publish(notices)


async def announce_missing(work: Work, books: Mapping[str, Book], day: date) -> None:
    """For businesses whose running plan has no invoice, as one from before plans were invoices. Input VAT needs one."""
    firms = [book for book in books.values() if book.contract and book.contract.is_business]
    if not firms:
        return
    stored = await register.of_contracts(work, (book.contract_id for book in firms))
    invoiced = {(invoice.contract_id, invoice.plan_id) for invoice in stored}
    notices = []
    for book in firms:
        plan = book.last_plan()
        if plan is None or (book.contract_id, plan.id) in invoiced:
            continue
        issued_on = max(day, plan.day)
        if due_on := instalments.next_due_on(book, plan, issued_on):
            notice = instalments.notice(book, plan, issued_on, due_on)
            notices.append(notice.model_copy(update={"lacked_invoice": True}))
    await announce(work, [notice for notice in notices if notice.invoice], books)


async def record_those_on(work: Work, bills: Sequence[InvoiceIssued]) -> None:
    await _record(work, ((bill, bill.number, bill.instalment_invoice) for bill in bills if bill.instalment_invoice))


async def _record(work: Work, issued: Iterable[_Issued]) -> None:
    """A transfer that names such a number then finds its contract."""
    rows, references = [], []
    for event, plan_id, invoice in issued:
        if invoice.number:
            own = {"contract_id": event.contract_id}
            rows.append(
                own | {"number": invoice.number, "plan_id": plan_id, "issued_on": event.issued_on, "invoice": invoice}
            )
            references.append(own | {"key": clues.invoice_key(invoice.number), "name": event.customer.name})
    await work.insert_new(StoredInstalmentInvoice, rows)
    await work.insert_new(Reference, references)
