"""What the accounting service listens to and works on."""

from pathlib import Path

from heatbill_accounting import debtors, handlers
from heatbill_accounting.personal_data import PERSONAL_DATA
from heatbill_accounting.tables import SCHEMA
from heatbill_contracts import ContractRecorded, InvoiceCredited, InvoiceIssued, InvoiceReversed, LedgerPosted
from heatbill_runtime.service import Service, Subscription

SERVICE = Service(
    name=SCHEMA,
    migrations=Path(__file__).parent / "migrations",
    subscriptions=[
        Subscription(ContractRecorded, debtors.note_contracts, repeatable=True),
        Subscription(InvoiceIssued, handlers.book_invoices, repeatable=True),
        Subscription(InvoiceCredited, handlers.book_invoices, repeatable=True),
        Subscription(InvoiceReversed, handlers.book_invoices, repeatable=True),
        Subscription(LedgerPosted, handlers.book_entries, repeatable=True),
        PERSONAL_DATA.subscription,
    ],
)
