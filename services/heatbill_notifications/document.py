"""All that a customer's document is made from, apart from the utility's settings."""

from typing import Literal

from heatbill_contracts import (
    DebitAnnounced,
    DebitReturned,
    InstalmentsPlanned,
    InvoiceIssued,
    InvoiceReversed,
    MonthMeasured,
    QuoteAccepted,
    ReminderIssued,
)
from heatbill_contracts.customers import Customer
from heatbill_contracts.indices import Adjustment
from heatbill_contracts.values import Day, Id, Value

Kind = Literal["invoice", "reversal", "reminder", "plan", "debit", "return", "price-change", "quote", "consumption"]
Notice = (
    InvoiceIssued
    | InvoiceReversed
    | ReminderIssued
    | InstalmentsPlanned
    | DebitAnnounced
    | DebitReturned
    | QuoteAccepted
    | MonthMeasured
)


class PriceChange(Value):
    type: Literal["price.changed"] = "price.changed"
    price_sheet: Id
    adjustment: Adjustment


class Document(Value):
    kind: Kind
    contract_id: Id
    customer: Customer
    issued_on: Day
    about: Notice | PriceChange
    earlier_kwh: dict[str, int] = {}
    """By month, such as `2024-07`: the whole months a year before those of a bill or a monthly information."""
