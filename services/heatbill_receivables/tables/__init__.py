"""The tables, by area."""

from heatbill_receivables.tables.accounts import KnownRate, LedgerEntry, RateEvent, StoredAccount, StoredFact
from heatbill_receivables.tables.bank import BankLine
from heatbill_receivables.tables.base import SCHEMA, Table
from heatbill_receivables.tables.debits import Collection, DebitItem
from heatbill_receivables.tables.dunning import Day
from heatbill_receivables.tables.instalment_invoices import StoredInstalmentInvoice
from heatbill_receivables.tables.payments import PaymentStatus, Reference, SharedPayment, StoredPayment

__all__ = [
    "SCHEMA",
    "BankLine",
    "Collection",
    "Day",
    "DebitItem",
    "KnownRate",
    "LedgerEntry",
    "PaymentStatus",
    "RateEvent",
    "Reference",
    "SharedPayment",
    "StoredAccount",
    "StoredFact",
    "StoredInstalmentInvoice",
    "StoredPayment",
    "Table",
]
