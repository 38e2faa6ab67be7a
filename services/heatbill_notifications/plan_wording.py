"""An instalment invoice in the catalogue's German, as its PDF, mail and e-invoice share it."""

from heatbill_contracts import InstalmentsPlanned, InvoiceIssued
from heatbill_contracts.instalment_invoice import InstalmentInvoice
from heatbill_language import GERMAN, _
from heatbill_notifications.document import Document

Planning = InvoiceIssued | InstalmentsPlanned

_ADVANCES = _(
    "This plan is an invoice for advance payments (§ 14 (5) UStG) on district heat that we expect to supply from "
    "{first} to {last}."
)
_INPUT_VAT = _("An instalment's VAT can be deducted as input VAT only once it is paid.")
_RUNS_ON = _("As a standing invoice, it holds, also for further instalments, until a new plan or the supply's end.")
_REPLACES_ANY = _("From {day} it replaces any earlier plan.")
_REPLACES = _("From {day} it replaces the plan {number}.")


def invoice_of(event: object) -> InstalmentInvoice | None:
    if isinstance(event, InvoiceIssued):
        return event.instalment_invoice
    return event.invoice if isinstance(event, InstalmentsPlanned) else None


def figures(document: Document) -> dict[str, object] | None:
    """What a template is given. None if the document invoices no instalments."""
    if (invoice := invoice_of(document.about)) is None:
        return None
    rows = [dict(equal) | {"gross": equal.gross} for equal in invoice.instalments]
    return {"number": invoice.number, "rows": rows, "notes": notes(invoice, is_business=document.customer.is_business)}


def notes(invoice: InstalmentInvoice, *, is_business: bool) -> list[str]:
    first, last = GERMAN.day(invoice.supplied.first_day), GERMAN.day(invoice.supplied.last_day)
    replaces = _REPLACES if invoice.replaces else _REPLACES_ANY
    return [
        GERMAN.say(_ADVANCES, first=first, last=last),
        *([GERMAN.say(_INPUT_VAT)] if is_business else []),
        GERMAN.say(replaces, day=GERMAN.day(invoice.due_on[0]), number=invoice.replaces),
        GERMAN.say(_RUNS_ON),
    ]
