"""What the receivables service listens to and serves."""

from pathlib import Path

from heatbill_contracts import InvoiceIssued, SettlementRequested
from heatbill_receivables import api, handlers
from heatbill_receivables.tables import SCHEMA
from heatbill_runtime.service import Service, Subscription

SERVICE = Service(
    name=SCHEMA,
    migrations=Path(__file__).parent / "migrations",
    router=api.router,
    subscriptions=[
        Subscription(SettlementRequested, handlers.total_instalments),
        Subscription(InvoiceIssued, handlers.note_deductions),
    ],
)
