"""What the notifications service listens to and works on. Rendering and mailing are no jobs: see `delivery`."""

from pathlib import Path

from heatbill_contracts import (
    ContractRecorded,
    ContractTakenOver,
    CutOffAnnounced,
    DebitAnnounced,
    DebitCancelled,
    DebitReturned,
    EnvelopeClosed,
    InstalmentsPlanned,
    InvoiceCredited,
    InvoiceIssued,
    InvoiceReversed,
    MonthMeasured,
    QuoteAccepted,
    ReminderIssued,
    ReminderWithdrawn,
    RepaymentAgreed,
    SheetPublished,
)
from heatbill_notifications import debit_notices, handlers, history, price_notices, withdrawing
from heatbill_notifications.personal_data import PERSONAL_DATA
from heatbill_notifications.repository import contracts, envelopes
from heatbill_notifications.tables import SCHEMA
from heatbill_runtime.service import Job, Service, Subscription

SERVICE = Service(
    name=SCHEMA,
    migrations=Path(__file__).parent / "migrations",
    subscriptions=[
        Subscription(ContractTakenOver, history.note_given_years),
        Subscription(InvoiceIssued, handlers.write_with_history, after=[ContractTakenOver], repeatable=True),
        Subscription(EnvelopeClosed, envelopes.close, repeatable=True),
        Subscription(MonthMeasured, handlers.write_with_history, repeatable=True),
        Subscription(InvoiceReversed, handlers.write_reversals, repeatable=True),
        Subscription(InvoiceCredited, handlers.write_credit_notes, repeatable=True),
        Subscription(ReminderIssued, handlers.write_documents, repeatable=True),
        Subscription(ReminderWithdrawn, withdrawing.withdraw_reminders, repeatable=True),
        Subscription(CutOffAnnounced, handlers.write_documents, repeatable=True),
        Subscription(RepaymentAgreed, handlers.write_documents, repeatable=True),
        Subscription(InstalmentsPlanned, handlers.write_documents, repeatable=True),
        Subscription(DebitAnnounced, debit_notices.note_items, repeatable=True),
        Subscription(DebitCancelled, withdrawing.cancel_debits, repeatable=True),
        Subscription(DebitReturned, debit_notices.note_items, repeatable=True),
        Subscription(QuoteAccepted, handlers.write_documents, repeatable=True),
        Subscription(ContractRecorded, contracts.record, repeatable=True),
        Subscription(SheetPublished, handlers.note_price_changes, repeatable=True),
        PERSONAL_DATA.subscription,
    ],
    jobs=[
        Job(price_notices.is_due, price_notices.write_batch, price_notices.TASK),
        Job(debit_notices.is_overdue, debit_notices.write_overdue, debit_notices.TASK),
    ],
)
