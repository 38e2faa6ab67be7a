"""What the receivables service listens to and serves."""

from pathlib import Path

from heatbill_contracts import (
    BaseRateAdded,
    ContractRecorded,
    DayClosed,
    InvoiceIssued,
    InvoiceReversed,
    PaymentReceived,
    SettlementRequested,
    SheetPublished,
    VatRateAdded,
)
from heatbill_receivables import api, calendar, handlers
from heatbill_receivables.tables import SCHEMA
from heatbill_runtime.service import Job, Service, Subscription

SERVICE = Service(
    name=SCHEMA,
    migrations=Path(__file__).parent / "migrations",
    router=api.router,
    subscriptions=[
        Subscription(ContractRecorded, handlers.note_contracts),
        Subscription(SheetPublished, handlers.note_rates),
        Subscription(VatRateAdded, handlers.note_rates),
        Subscription(BaseRateAdded, handlers.catch_up_interest),
        Subscription(PaymentReceived, handlers.receive_payments),
        Subscription(SettlementRequested, handlers.total_instalments, after=[PaymentReceived]),
        Subscription(InvoiceIssued, handlers.post_bills),
        Subscription(InvoiceReversed, handlers.post_reversals),
        Subscription(DayClosed, calendar.open_days, after=[PaymentReceived, InvoiceReversed]),
    ],
    jobs=[Job(calendar.is_due, calendar.close_batch)],
)
