"""What the accounting service listens to and serves."""

from pathlib import Path

from heatbill_accounting import api, debtors, handlers
from heatbill_accounting.tables import SCHEMA
from heatbill_contracts import ContractRecorded, InvoiceCredited, InvoiceIssued, InvoiceReversed, LedgerPosted
from heatbill_runtime.service import Service, Subscription

SERVICE = Service(
    name=SCHEMA,
    migrations=Path(__file__).parent / "migrations",
    router=api.router,
    subscriptions=[
        Subscription(ContractRecorded, debtors.note_contracts, repeatable=True),
        Subscription(InvoiceIssued, handlers.book_invoices, repeatable=True),
        Subscription(InvoiceCredited, handlers.book_invoices, repeatable=True),
        Subscription(InvoiceReversed, handlers.book_invoices, repeatable=True),
        Subscription(LedgerPosted, handlers.book_entries, repeatable=True),
    ],
)
