"""What all Cross Industry Invoices share: the frame, the parties' agreement, the means of payment and the sums."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from heatbill_contracts.customers import Address, Customer
from heatbill_contracts.receivables import ToCustomer
from heatbill_contracts.sepa import DebitedMandate
from heatbill_notifications.document import Invoice
from heatbill_notifications.einvoice import parties
from heatbill_notifications.einvoice.elements import day, field, group
from heatbill_notifications.einvoice.profiles import profile_for
from heatbill_utility import Bank, Utility

_UNSPECIFIED, _SEPA_TRANSFER, _SEPA_DEBIT = "1", "58", "59"
_DOCUMENT = """<?xml version="1.0" encoding="UTF-8"?>
<rsm:CrossIndustryInvoice xmlns:rsm="{urn}:CrossIndustryInvoice:100" xmlns:qdt="{urn}:QualifiedDataType:100"
 xmlns:ram="{urn}:ReusableAggregateBusinessInformationEntity:100" xmlns:udt="{urn}:UnqualifiedDataType:100">
<rsm:ExchangedDocumentContext>{context}</rsm:ExchangedDocumentContext>
<rsm:ExchangedDocument>{header}</rsm:ExchangedDocument>
<rsm:SupplyChainTradeTransaction>{transaction}</rsm:SupplyChainTradeTransaction>
</rsm:CrossIndustryInvoice>
"""

Addressed = Invoice | ToCustomer


def document(
    event: Addressed, number: str | None, type_code: str, notes: Iterable[str], transaction: Iterable[str]
) -> bytes:
    profile = profile_for(event.customer)
    context = [
        group("BusinessProcessSpecifiedDocumentContextParameter", field("ID", profile.process)),
        group("GuidelineSpecifiedDocumentContextParameter", field("ID", profile.guideline)),
    ]
    header = [
        field("ID", number),
        field("TypeCode", type_code),
        day("IssueDateTime", event.issued_on),
        *(group("IncludedNote", field("Content", note)) for note in notes),
    ]
    return _DOCUMENT.format(
        urn="urn:un:unece:uncefact:data:standard",
        context="".join(context),
        header="".join(header),
        transaction="\n".join(transaction),
    ).encode()


def agreement(event: Addressed, utility: Utility, annex: str = "") -> str:
    return group(
        "ApplicableHeaderTradeAgreement",
        field("BuyerReference", event.customer.leitweg_id),
        parties.seller(utility),
        parties.buyer(event.customer, event.contract_id),
        group("ContractReferencedDocument", field("IssuerAssignedID", event.contract_id)),
        annex,
    )


def delivery(customer: Customer, house: Address | None, supplied_on: date | None) -> str:
    """The element may be neither missing nor empty, so with no house and no day it names the recipient."""
    supplied = group("ActualDeliverySupplyChainEvent", day("OccurrenceDateTime", supplied_on))
    known = parties.ship_to(house, customer) + supplied
    return group("ApplicableHeaderTradeDelivery", known or group("ShipToTradeParty", field("Name", customer.name)))


def by_debit(mandate: DebitedMandate | None) -> str:
    account = group("PayerPartyDebtorFinancialAccount", field("IBANID", mandate.iban if mandate else None))
    return group("SpecifiedTradeSettlementPaymentMeans", field("TypeCode", _SEPA_DEBIT), account)


def by_transfer(bank: Bank | None) -> str:
    """Without an account to pay into, the means are left unspecified."""
    if bank is None:
        return group("SpecifiedTradeSettlementPaymentMeans", field("TypeCode", _UNSPECIFIED))
    return group(
        "SpecifiedTradeSettlementPaymentMeans",
        field("TypeCode", _SEPA_TRANSFER),
        group("PayeePartyCreditorFinancialAccount", field("IBANID", bank.iban)),
        group("PayeeSpecifiedCreditorFinancialInstitution", field("BICID", bank.bic)),
    )


def payment_terms(description: str, due_on: date | None, mandate: DebitedMandate | None) -> str:
    return group(
        "SpecifiedTradePaymentTerms",
        field("Description", description),
        day("DueDateDateTime", due_on),
        field("DirectDebitMandateID", mandate.mandate_id if mandate else None),
    )


def sums(net: Decimal, vat: Decimal, prepaid: Decimal) -> str:
    return group(
        "SpecifiedTradeSettlementHeaderMonetarySummation",
        field("LineTotalAmount", net),
        field("TaxBasisTotalAmount", net),
        field("TaxTotalAmount", vat, currencyID="EUR"),
        field("GrandTotalAmount", net + vat),
        field("TotalPrepaidAmount", prepaid),
        field("DuePayableAmount", net + vat - prepaid),
    )
