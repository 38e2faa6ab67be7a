"""What the notifications service listens to and serves. Rendering and mailing are no jobs: see `courier`."""

from pathlib import Path

from heatbill_contracts import (
    ContractRecorded,
    DebitAnnounced,
    DebitReturned,
    InstalmentsPlanned,
    InvoiceIssued,
    InvoiceReversed,
    MonthMeasured,
    QuoteAccepted,
    ReminderIssued,
    SheetPublished,
)
from heatbill_notifications import api, handlers, price_notices
from heatbill_notifications.tables import SCHEMA
from heatbill_runtime.service import Job, Service, Subscription

SERVICE = Service(
    name=SCHEMA,
    migrations=Path(__file__).parent / "migrations",
    router=api.router,
    open_router=api.open_router,
    subscriptions=[
        Subscription(InvoiceIssued, handlers.write_with_history),
        Subscription(MonthMeasured, handlers.write_with_history),
        Subscription(InvoiceReversed, handlers.write_reversals),
        Subscription(ReminderIssued, handlers.write_messages),
        Subscription(InstalmentsPlanned, handlers.write_messages),
        Subscription(DebitAnnounced, handlers.write_messages),
        Subscription(DebitReturned, handlers.write_messages),
        Subscription(QuoteAccepted, handlers.write_messages),
        Subscription(ContractRecorded, handlers.note_contracts),
        Subscription(SheetPublished, handlers.note_price_changes),
    ],
    jobs=[Job(price_notices.is_due, price_notices.write_batch)],
)
