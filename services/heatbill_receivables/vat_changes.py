"""New instalment invoices when the VAT rate changes. The plan, and what the customer pays, stay as they are."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal

from heatbill_contracts import InstalmentsPlanned
from heatbill_contracts.instalment_invoice import InstalmentInvoice
from heatbill_pricing import vat
from heatbill_receivables import books, instalment_invoices, instalments
from heatbill_receivables.book import Book
from heatbill_receivables.repository import instalment_invoices as register
from heatbill_receivables.tables import StoredInstalmentInvoice
from heatbill_runtime.database import Work

LONGEST_PLAN = timedelta(days=3 * 365)
"""A plan runs until the next bill. One that was invoiced so long before a change is taken to have ended."""


async def invoice_anew(work: Work, changed_on: date) -> None:
    """Done again, it finds nothing to do."""
    whom = work.utility.receivables.plans_after_vat_change
    if whom == "nobody":
        return
    await work.advisory_lock("accounts")
    since, after = changed_on - LONGEST_PLAN, ""
    while contract_ids := await register.contracts_invoiced_since(work, since, after, work.batch_size):
        loaded = await books.load(work, contract_ids)
        concerned = [name for name in contract_ids if _is_concerned(loaded[name], everyone=whom == "everyone")]
        stored = await register.of_contracts(work, concerned)
        await instalment_invoices.announce(work, list(_corrections(stored, loaded, changed_on)), loaded)
        after = contract_ids[-1]


def _is_concerned(book: Book, *, everyone: bool) -> bool:
    return book.contract is not None and (everyone or book.contract.is_business)


def _corrections(
    stored: Sequence[StoredInstalmentInvoice], loaded: Mapping[str, Book], changed_on: date
) -> Iterator[InstalmentsPlanned]:
    """For each running plan whose newest invoice states the wrong rate for the first instalment after the change."""
    for newest in {(invoice.contract_id, invoice.plan_id): invoice for invoice in stored}.values():
        book = loaded[newest.contract_id]
        plan = book.last_plan()
        if plan is None or plan.id != newest.plan_id:
            continue
        today = max(book.group.today or book.through, newest.issued_on)
        due_on = instalments.next_due_on(book, plan, max(changed_on, today))
        if due_on and _percent_stated(newest.invoice, due_on) != vat.percent_on(due_on, book.group.rates.vat):
            yield instalments.notice(book, plan, today, due_on).model_copy(update={"vat_changed": True})


def _percent_stated(invoice: InstalmentInvoice, due_on: date) -> Decimal:
    """The last instalment that it lists stands for those that follow."""
    begun = [equal for equal in invoice.instalments if equal.due_on[0] <= due_on]
    return (begun[-1] if begun else invoice.instalments[0]).vat_percent
