"""An instalment invoice as a Cross Industry Invoice: a line for each due date, and their sum as the amount due."""

from collections.abc import Iterator

from heatbill_contracts.billing import ONE_OFF, Line, LinePart, VatTotal
from heatbill_contracts.instalment_invoice import InstalmentInvoice
from heatbill_contracts.values import ZERO
from heatbill_language import GERMAN, _
from heatbill_notifications import plan_wording, references
from heatbill_notifications.einvoice import frame, wording
from heatbill_notifications.einvoice.elements import field, group, period, tax
from heatbill_notifications.einvoice.items import item
from heatbill_notifications.plan_wording import Planning
from heatbill_pricing import vat
from heatbill_utility import Utility

# XRechnung does not have the code for a prepayment invoice (BR-DE-17), and takes that for a partial invoice.
_PREPAYMENT, _PARTIAL = "386", "326"

_LINE = _("Instalment on district heat, due on {day}")
_NOT_AT_ONCE = _("The sum is not due at once.")
_EACH = _("{gross} each ({net} net and {vat} VAT at {percent} %), due on:")
_COLLECTED = _("We collect each instalment by SEPA direct debit.")


def plan_xml_for(event: Planning, utility: Utility) -> bytes | None:
    """None for a consumer, and where no instalments are invoiced."""
    customer, invoice = event.customer, plan_wording.invoice_of(event)
    if invoice is None or not customer.is_business:
        return None
    transaction = [
        *(item(position, line, "one_off", 1) for position, line in enumerate(_lines(invoice), start=1)),
        frame.agreement(event, utility),
        frame.delivery(customer, event.supply_address or customer.postal_address, None),
        _settlement(event, invoice, utility),
    ]
    notes = [*wording.sample_note(is_sample=utility.sample), *plan_wording.notes(invoice, is_business=True)]
    return frame.document(event, invoice.number, _PARTIAL if customer.leitweg_id else _PREPAYMENT, notes, transaction)


def _lines(invoice: InstalmentInvoice) -> Iterator[Line]:
    for equal in invoice.instalments:
        for due_on in equal.due_on:
            yield Line(
                component=ONE_OFF,
                label=GERMAN.say(_LINE, day=GERMAN.day(due_on)),
                **dict(invoice.supplied),
                parts=[LinePart(key=ONE_OFF, quantity=None, price=equal.net, unit="EUR")],
                time=None,
                calculation=f"{equal.net} EUR",
                net=equal.net,
                vat_percent=equal.vat_percent,
            )


def _settlement(event: Planning, invoice: InstalmentInvoice, utility: Utility) -> str:
    bank, mandate, totals = utility.bank, event.mandate, _totals(invoice)
    return group(
        "ApplicableHeaderTradeSettlement",
        field("CreditorReferenceID", bank.creditor_id if bank and mandate else None),
        field("PaymentReference", references.of_instalments(event.contract_id)),
        field("InvoiceCurrencyCode", "EUR"),
        frame.by_debit(mandate) if mandate else frame.by_transfer(bank),
        *(tax(total.percent, total.net, total.vat) for total in totals),
        period(invoice.supplied.first_day, invoice.supplied.last_day),
        # No due date: a program that pays invoices would transfer the whole year's sum on it.
        frame.payment_terms(" ".join(_terms(invoice, is_collected=mandate is not None)), None, mandate),
        frame.sums(sum((total.net for total in totals), ZERO), sum((total.vat for total in totals), ZERO), ZERO),
        group("InvoiceReferencedDocument", field("IssuerAssignedID", invoice.replaces)),
    )


def _totals(invoice: InstalmentInvoice) -> list[VatTotal]:
    """The VAT is that of the single instalments, added up, so that the sum is what the customer pays."""
    return vat.summed(
        VatTotal(percent=equal.vat_percent, net=equal.net, vat=equal.vat)
        for equal in invoice.instalments
        for _due_on in equal.due_on
    )


def _terms(invoice: InstalmentInvoice, *, is_collected: bool) -> Iterator[str]:
    yield GERMAN.say(_NOT_AT_ONCE)
    for equal in invoice.instalments:
        amounts = {"gross": GERMAN.euro(equal.gross), "net": GERMAN.euro(equal.net), "vat": GERMAN.euro(equal.vat)}
        yield GERMAN.say(_EACH, percent=GERMAN.number(equal.vat_percent), **amounts)
        yield ", ".join(map(GERMAN.day, equal.due_on)) + "."
    if is_collected:
        yield GERMAN.say(_COLLECTED)
