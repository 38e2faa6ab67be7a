"""From an event to its message, through a template."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from heatbill_contracts import DebitAnnounced, DebitReturned, InstalmentsPlanned, InvoiceIssued, ReminderIssued
from heatbill_notifications import german
from heatbill_runtime.utility import Utility

_templates = Environment(
    loader=PackageLoader("heatbill_notifications"),
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
    auto_reload=False,
)
_templates.filters |= {
    "number": german.number,
    "euro": german.euro,
    "day": german.day,
    "unit": german.unit,
    "item": german.item,
    "calculation": german.calculation,
    "connection_calculation": german.connection_calculation,
}


Notice = InvoiceIssued | ReminderIssued | InstalmentsPlanned | DebitAnnounced | DebitReturned


def message_for(event: Notice, utility: Utility) -> dict[str, object]:
    """A row of the messages table."""
    kind, about = _subject_matter(event)
    template = "connection" if isinstance(event, InvoiceIssued) and event.kind == "connection" else kind
    text = _templates.get_template(f"{template}.txt").render(event=event, utility=utility)
    subject, _, body = text.partition("\n\n")
    return {
        "message_id": f"{kind}-{about}",
        "contract_id": event.contract_id,
        "issued_on": event.issued_on,
        "email": event.customer.email,
        "subject": subject,
        "body": body,
    }


def _subject_matter(event: Notice) -> tuple[str, str]:
    match event:
        case InvoiceIssued():
            return "invoice", event.number
        case ReminderIssued():
            return "reminder", f"{event.contract_id}-{event.open.item}-{event.issued_on}"
        case InstalmentsPlanned():
            return "plan", f"{event.contract_id}-{event.plan_id}"
        case DebitAnnounced():
            return "debit", event.end_to_end_id
        case DebitReturned():
            return "return", event.payment_id
