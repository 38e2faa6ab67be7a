"""From an event to its message, through a template."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from heatbill_contracts import InvoiceIssued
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
    "calculation": german.calculation,
}


def id_of_invoice(number: str) -> str:
    return f"invoice-{number}"


def for_invoice(bill: InvoiceIssued, utility: Utility) -> dict[str, object]:
    """A row of the messages table."""
    subject, _, body = _templates.get_template("invoice.txt").render(bill=bill, utility=utility).partition("\n\n")
    return {
        "message_id": id_of_invoice(bill.number),
        "contract_id": bill.contract_id,
        "email": bill.customer.email,
        "subject": subject,
        "body": body,
    }
