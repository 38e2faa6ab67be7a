"""A bill as a Cross Industry Invoice. Every amount is the bill's own; a reversal and a credit note negate theirs."""

from heatbill_contracts import InvoiceCredited, InvoiceIssued, InvoiceReversed
from heatbill_contracts.values import ZERO
from heatbill_notifications import payment_terms, reversals
from heatbill_notifications.document import Invoice, supply_address_of
from heatbill_notifications.einvoice import annex, frame, wording
from heatbill_notifications.einvoice.elements import day, field, group, period, tax
from heatbill_notifications.einvoice.items import item
from heatbill_utility import Utility

# Not 381 for a correction: viewers title that "Gutschrift", which in § 14 UStG means self-billing.
_INVOICE, _CORRECTION = "380", "384"


def xml_for(bill: Invoice, utility: Utility) -> bytes:
    charged = reversals.taken_back(bill) if isinstance(bill, InvoiceReversed) else bill
    sign = 1 if isinstance(bill, InvoiceIssued) else -1
    kind = charged.kind if isinstance(charged, InvoiceIssued) else "one_off"
    is_in_advance = isinstance(charged, InvoiceIssued) and not charged.is_supplied
    supplied_on = None if is_in_advance else charged.supplied.last_day
    transaction = [
        *(item(number, line, kind, sign, is_dated=_is_dated(charged)) for number, line in enumerate(charged.lines, 1)),
        frame.agreement(bill, utility, annex.of_instalments(bill)),
        frame.delivery(charged.customer, supply_address_of(charged), supplied_on),
        _settlement(bill, charged, sign, utility),
    ]
    notes = wording.notes(bill, is_sample=utility.sample)
    return frame.document(bill, bill.number, _INVOICE if sign > 0 else _CORRECTION, notes, transaction)


def _is_dated(charged: InvoiceIssued | InvoiceCredited) -> bool:
    """False where the day of supply is open, and `supplied` is only the signing. XRechnung asks for a day even then."""
    is_open = isinstance(charged, InvoiceIssued) and charged.supply == "open"
    return not is_open or bool(charged.customer.leitweg_id)


def _settlement(bill: Invoice, charged: InvoiceIssued | InvoiceCredited, sign: int, utility: Utility) -> str:
    """The amount due is the invoice's own, as EN 16931 computes it. The payment terms add the account."""
    terms = None if isinstance(bill, InvoiceReversed) else payment_terms.of(bill, utility)
    bank, prepaid = utility.bank, charged.prepaid if isinstance(charged, InvoiceIssued) else ZERO
    mandate = bill.mandate if isinstance(bill, InvoiceIssued) and terms and terms.debit else None
    # XRechnung allows the code for a debit only with the mandate, which a credit note and an early bill do not hold.
    debit = terms and terms.debit and (mandate or not bill.customer.leitweg_id)
    transfer = terms and terms.transfer and not terms.debit
    due_on = bill.due_on if isinstance(bill, InvoiceIssued) and bill.asked_for > 0 else None
    # Lines that take back an interim bill, and one-off lines, may lie outside the supplied days.
    first_day = min([charged.supplied.first_day, *(line.first_day for line in charged.lines)])
    last_day = max([charged.supplied.last_day, *(line.last_day for line in charged.lines)])
    return group(
        "ApplicableHeaderTradeSettlement",
        field("CreditorReferenceID", bank.creditor_id if bank and debit else None),
        field("PaymentReference", bill.number),
        field("InvoiceCurrencyCode", "EUR"),
        frame.by_debit(mandate) if debit else frame.by_transfer(bank if transfer else None),
        *(tax(total.percent, sign * total.net, sign * total.vat) for total in charged.vat_totals),
        period(first_day, last_day) if _is_dated(charged) else "",
        frame.payment_terms(wording.terms(bill, utility), due_on, mandate),
        frame.sums(sign * charged.net, sign * charged.vat, sign * prepaid),
        group("InvoiceReferencedDocument", _preceding(bill)),
    )


def _preceding(bill: Invoice) -> str:
    match bill:
        case InvoiceIssued():
            return field("IssuerAssignedID", bill.replaces)
        case InvoiceReversed():
            number, issued_on = bill.original.number, bill.original.issued_on
        case InvoiceCredited():
            number, issued_on = bill.original_number, bill.original_issued_on
    return field("IssuerAssignedID", number) + day("FormattedIssueDateTime", issued_on, "qdt")
