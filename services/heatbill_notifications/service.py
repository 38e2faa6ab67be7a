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
        Subscription(InvoiceIssued, handlers.write_with_history, repeatable=True),
        Subscription(MonthMeasured, handlers.write_with_history, repeatable=True),
        Subscription(InvoiceReversed, handlers.write_reversals, repeatable=True),
        Subscription(ReminderIssued, handlers.write_messages, repeatable=True),
        Subscription(InstalmentsPlanned, handlers.write_messages, repeatable=True),
        Subscription(DebitAnnounced, handlers.write_messages, repeatable=True),
        Subscription(DebitReturned, handlers.write_messages, repeatable=True),
        Subscription(QuoteAccepted, handlers.write_messages, repeatable=True),
        Subscription(ContractRecorded, handlers.note_contracts, repeatable=True),
        Subscription(SheetPublished, handlers.note_price_changes, repeatable=True),
    ],
    jobs=[Job(price_notices.is_due, price_notices.write_batch)],
)
