"""A final bill as an invoice for the remainder (Restrechnung, section 14.8 (11) UStAE).

The instalments are taken off net, as lines, so that only the VAT on the rest is stated. The balance stays the same.
"""

from typing import TypeVar

from heatbill_contracts import InvoiceIssued, InvoiceReversed
from heatbill_contracts.billing import Deduction, Line, LinePart, VatTotal
from heatbill_contracts.values import ZERO
from heatbill_language import GERMAN, _
from heatbill_pricing.vat import summed

INSTALMENTS = "instalments_paid"
"""The component of the lines that take them off."""

E = TypeVar("E")


def as_invoiced(event: E) -> E:
    """A bill, or its reversal, in the form that its documents have. Any other event stays as it is."""
    if isinstance(event, InvoiceReversed):
        return event.model_copy(update={"original": as_invoiced(event.original)})
    if isinstance(event, InvoiceIssued) and event.deduction == "remainder":
        return event.model_copy(update=_less_instalments(event))
    return event


def paid_by_rate(instalments: list[Deduction]) -> list[VatTotal]:
    parts = (VatTotal(percent=paid.vat_percent, net=paid.amount - paid.vat, vat=paid.vat) for paid in instalments)
    return sorted(summed(parts), key=lambda total: total.percent)


def _less_instalments(bill: InvoiceIssued) -> dict[str, object]:
    paid = paid_by_rate(bill.instalments)
    taken_off = (VatTotal(percent=part.percent, net=-part.net, vat=-part.vat) for part in paid)
    vat = bill.vat - bill.prepaid_vat
    return {
        "lines": [*bill.lines, *(_line(bill, part) for part in paid)],
        "vat_totals": summed([*bill.vat_totals, *taken_off]),
        "net": bill.balance - vat,
        "vat": vat,
        "gross": bill.balance,
        "instalments": [],
        "prepaid": ZERO,
        "prepaid_vat": ZERO,
    }


def _line(bill: InvoiceIssued, paid: VatTotal) -> Line:
    label = GERMAN.say(_("Less instalments paid ({gross} gross)"), gross=GERMAN.euro(paid.net + paid.vat))
    return Line(
        component=INSTALMENTS,
        label=label,
        **dict(bill.supplied),
        parts=[LinePart(key=INSTALMENTS, quantity=None, price=-paid.net, unit="EUR")],
        time=None,
        calculation=f"{-paid.net} EUR",
        net=-paid.net,
        vat_percent=paid.percent,
    )
