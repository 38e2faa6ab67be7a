"""From an event to its stored document: what the PDF and the mail are made from."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from heatbill_contracts import (
    CutOffAnnounced,
    DebitCancelled,
    InstalmentsPlanned,
    InvoiceCredited,
    InvoiceIssued,
    InvoiceReversed,
    MonthMeasured,
    QuoteAccepted,
    ReminderIssued,
    RepaymentAgreed,
)
from heatbill_notifications import holding, mail_text, remainder
from heatbill_notifications.document import Document, Kind, Standalone
from heatbill_notifications.repository import documents, withdrawals
from heatbill_runtime.database import Work
from heatbill_settings import pins
from heatbill_utility import Utility

_KINDS: dict[type[Standalone], Kind] = {
    InvoiceIssued: "invoice",
    InvoiceReversed: "reversal",
    InvoiceCredited: "credit-note",
    ReminderIssued: "reminder",
    CutOffAnnounced: "cut-off",
    RepaymentAgreed: "repayment",
    InstalmentsPlanned: "plan",
    DebitCancelled: "cancelled-debit",
    QuoteAccepted: "quote",
    MonthMeasured: "consumption",
}
_MAY_BE_WITHDRAWN = ("reminder", "cut-off", "debit")


class Draft(NamedTuple):
    message_id: str
    """Made from what it is about, so that a repeated event gives no second document."""
    document: Document
    settings_id: str | None = None
    """None: the settings in force."""
    by_letter: bool = False
    """Even if the customer takes mail."""


async def write(work: Work, drafts: Sequence[Draft]) -> None:
    """A bill is worded with the settings that it was issued with, and any other document with those in force."""
    utilities: dict[str | None, Utility] = {None: work.utility}
    for settings_id in {draft.settings_id for draft in drafts if draft.settings_id}:
        utilities[settings_id] = await pins.pinned(work, settings_id)
    if any(map(_takes_todays_settings, drafts)):
        todays = await pins.pin(work)
        utilities[todays] = work.utility
        drafts = [draft._replace(settings_id=todays) if _takes_todays_settings(draft) else draft for draft in drafts]
    rows = [row_for(draft, utilities[draft.settings_id]) | _hold(draft, work.utility) for draft in drafts]
    further = [(draft.message_id, contract_id) for draft in drafts for contract_id in draft.document.contract_ids[1:]]
    await documents.add(work, rows, further)
    await withdrawals.apply(work, [draft.message_id for draft in drafts if draft.document.kind in _MAY_BE_WITHDRAWN])


def draft_for(event: Standalone, utility: Utility, earlier_kwh: Mapping[str, int] = {}) -> Draft:
    kind = _KINDS[type(event)]
    document = Document(
        kind=kind,
        contract_id=event.contract_id,
        customer=event.customer,
        issued_on=event.issued_on,
        about=remainder.as_invoiced(_with_decided_debit(event, utility) if isinstance(event, InvoiceIssued) else event),
        earlier_kwh=earlier_kwh,
    )
    settings_id = event.settings_id if isinstance(event, InvoiceIssued | InvoiceCredited) else None
    return Draft(f"{kind}-{_key(event)}", document, settings_id)


def reminder_key(contract_id: str, item: str, issued_on: date) -> str:
    return f"{contract_id}-{item}-{issued_on}"


def row_for(draft: Draft, utility: Utility) -> dict[str, object]:
    document, customer = draft.document, draft.document.customer
    return {
        "message_id": draft.message_id,
        "kind": document.kind,
        "customer_id": document.customer_number,
        "contract_id": document.contract_id,
        "issued_on": document.issued_on,
        "email": customer.email if customer.e_bills and not draft.by_letter else None,
        "subject": mail_text.subject_of(document, utility),
        "body": "",
        "document": document.model_dump_json(),
        "sample": utility.sample,
        "settings_id": draft.settings_id,
        "envelope_id": document.about.envelope_id if isinstance(document.about, InvoiceIssued) else None,
    }


def _hold(draft: Draft, utility: Utility) -> dict[str, object]:
    if run := holding.run_that_holds(draft.document, utility):
        return {"hold": "held", "run_first_day": run.first_day, "run_last_day": run.last_day}
    return {"hold": None, "run_first_day": None, "run_last_day": None}


def _takes_todays_settings(draft: Draft) -> bool:
    """A bill that names no settings is left without, so that it takes those in force when it is rendered."""
    return draft.settings_id is None and draft.document.kind != "invoice"


def _with_decided_debit(bill: InvoiceIssued, utility: Utility) -> InvoiceIssued:
    """Billing decides it. Only before bills named their settings did it announce debits that nobody could collect."""
    if bill.settings_id or (utility.bank and utility.bank.creditor_id):
        return bill
    return bill.model_copy(update={"direct_debit": False})


def _key(event: Standalone) -> str:
    match event:
        case InvoiceIssued() | InvoiceReversed() | InvoiceCredited():
            return event.number
        case ReminderIssued():
            return reminder_key(event.contract_id, event.open.item, event.issued_on)
        case CutOffAnnounced():
            return event.notice_id
        case RepaymentAgreed():
            return event.agreement_id
        case DebitCancelled():
            return event.end_to_end_id
        case InstalmentsPlanned():
            return _plan_key(event)
        case QuoteAccepted():
            return event.quote_id
        case MonthMeasured():
            return f"{event.contract_id}-{event.supplied.first_day:%Y-%m}"


def _plan_key(plan: InstalmentsPlanned) -> str:
    key = f"{plan.contract_id}-{plan.plan_id}"
    is_known = plan.vat_changed or plan.lacked_invoice
    return f"{key}-{plan.invoice.number}" if plan.invoice and is_known else key
