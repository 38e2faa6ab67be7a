"""A bill as a Cross Industry Invoice. Every amount is the bill's own; a reversal and a credit note negate theirs."""

from heatbill_contracts import InvoiceCredited, InvoiceIssued, InvoiceReversed
from heatbill_contracts.values import ZERO
from heatbill_notifications import payment_terms, reversals
from heatbill_notifications.document import Invoice
from heatbill_notifications.einvoice import parties, wording
from heatbill_notifications.einvoice.elements import day, field, group, period, tax
from heatbill_notifications.einvoice.items import item
from heatbill_notifications.einvoice.profiles import profile_for
from heatbill_utility import Bank, Utility

# Not 381 for a correction: viewers title that "Gutschrift", which in § 14 UStG means self-billing.
_INVOICE, _CORRECTION = "380", "384"
_UNSPECIFIED, _SEPA_TRANSFER, _SEPA_DEBIT = "1", "58", "59"
_DOCUMENT = """<?xml version="1.0" encoding="UTF-8"?>
<rsm:CrossIndustryInvoice xmlns:rsm="{urn}:CrossIndustryInvoice:100" xmlns:qdt="{urn}:QualifiedDataType:100"
 xmlns:ram="{urn}:ReusableAggregateBusinessInformationEntity:100" xmlns:udt="{urn}:UnqualifiedDataType:100">
<rsm:ExchangedDocumentContext>{context}</rsm:ExchangedDocumentContext>
<rsm:ExchangedDocument>{header}</rsm:ExchangedDocument>
<rsm:SupplyChainTradeTransaction>{transaction}</rsm:SupplyChainTradeTransaction>
</rsm:CrossIndustryInvoice>
"""


def xml_for(bill: Invoice, utility: Utility) -> bytes:
    charged = reversals.taken_back(bill) if isinstance(bill, InvoiceReversed) else bill
    sign = 1 if isinstance(bill, InvoiceIssued) else -1
    kind = charged.kind if isinstance(charged, InvoiceIssued) else "one_off"
    profile = profile_for(bill.customer)
    context = [
        group("BusinessProcessSpecifiedDocumentContextParameter", field("ID", profile.process)),
        group("GuidelineSpecifiedDocumentContextParameter", field("ID", profile.guideline)),
    ]
    header = [
        field("ID", bill.number),
        field("TypeCode", _INVOICE if sign > 0 else _CORRECTION),
        day("IssueDateTime", bill.issued_on),
        *(group("IncludedNote", field("Content", note)) for note in wording.notes(bill, is_sample=utility.sample)),
    ]
    transaction = [
        *(item(position, line, kind, sign) for position, line in enumerate(charged.lines, start=1)),
        group(
            "ApplicableHeaderTradeAgreement",
            field("BuyerReference", bill.customer.leitweg_id),
            parties.seller(utility),
            parties.buyer(bill.customer, bill.contract_id),
            group("ContractReferencedDocument", field("IssuerAssignedID", bill.contract_id)),
        ),
        group(
            "ApplicableHeaderTradeDelivery",
            parties.ship_to(charged),
            group("ActualDeliverySupplyChainEvent", day("OccurrenceDateTime", charged.supplied.last_day)),
        ),
        _settlement(bill, charged, sign, utility),
    ]
    return _DOCUMENT.format(
        urn="urn:un:unece:uncefact:data:standard",
        context="".join(context),
        header="".join(header),
        transaction="\n".join(transaction),
    ).encode()


def _settlement(bill: Invoice, charged: InvoiceIssued | InvoiceCredited, sign: int, utility: Utility) -> str:
    """The amount due is the invoice's own, as EN 16931 computes it. The payment terms add the account."""
    terms = None if isinstance(bill, InvoiceReversed) else payment_terms.of(bill, utility)
    bank, prepaid = utility.bank, charged.prepaid if isinstance(charged, InvoiceIssued) else ZERO
    # XRechnung allows the code for a debit only with the mandate and the customer's IBAN, which a bill does not hold.
    debit = terms and terms.debit and not bill.customer.leitweg_id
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
        group(
            "SpecifiedTradeSettlementPaymentMeans",
            _transfer(bank) if bank and transfer else field("TypeCode", _SEPA_DEBIT if debit else _UNSPECIFIED),
        ),
        *(tax(total.percent, sign * total.net, sign * total.vat) for total in charged.vat_totals),
        period(first_day, last_day),
        group(
            "SpecifiedTradePaymentTerms",
            field("Description", wording.terms(bill, utility)),
            day("DueDateDateTime", due_on),
        ),
        group(
            "SpecifiedTradeSettlementHeaderMonetarySummation",
            field("LineTotalAmount", sign * charged.net),
            field("TaxBasisTotalAmount", sign * charged.net),
            field("TaxTotalAmount", sign * charged.vat, currencyID="EUR"),
            field("GrandTotalAmount", sign * charged.gross),
            field("TotalPrepaidAmount", sign * prepaid),
            field("DuePayableAmount", sign * (charged.gross - prepaid)),
        ),
        group("InvoiceReferencedDocument", _preceding(bill)),
    )


def _transfer(bank: Bank) -> str:
    return (
        field("TypeCode", _SEPA_TRANSFER)
        + group("PayeePartyCreditorFinancialAccount", field("IBANID", bank.iban))
        + group("PayeeSpecifiedCreditorFinancialInstitution", field("BICID", bank.bic))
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
