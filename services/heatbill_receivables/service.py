"""What the receivables service listens to and works on."""

from pathlib import Path

from heatbill_contracts import (
    BaseRateAdded,
    ContractRecorded,
    ContractTakenOver,
    DayClosed,
    ErasureRequested,
    InstalmentGranted,
    InstalmentsRequested,
    InvoiceCredited,
    InvoiceIssued,
    InvoiceReversed,
    PaymentReceived,
    SettlementRequested,
    SheetPublished,
    StandingRequested,
    VatRateAdded,
)
from heatbill_receivables import calendar, failed_accounts, granted, handlers
from heatbill_receivables.personal_data import PERSONAL_DATA
from heatbill_receivables.privacy import deciding
from heatbill_receivables.tables import SCHEMA
from heatbill_runtime.service import Gauge, Job, Service, Subscription

SERVICE = Service(
    name=SCHEMA,
    migrations=Path(__file__).parent / "migrations",
    subscriptions=[
        Subscription(ContractRecorded, handlers.note_contracts, repeatable=True),
        Subscription(ContractTakenOver, handlers.take_over_accounts, after=[ContractRecorded]),
        Subscription(SheetPublished, handlers.note_rates, repeatable=True),
        Subscription(VatRateAdded, handlers.change_vat, repeatable=True),
        Subscription(BaseRateAdded, handlers.catch_up_interest),
        Subscription(
            PaymentReceived, handlers.receive_payments, after=[ContractRecorded, ContractTakenOver], repeatable=True
        ),
        Subscription(SettlementRequested, handlers.total_instalments, after=[ContractTakenOver, PaymentReceived]),
        Subscription(InvoiceIssued, handlers.post_bills, repeatable=True),
        Subscription(InvoiceReversed, handlers.post_reversals, repeatable=True),
        Subscription(InvoiceCredited, handlers.post_credit_notes, repeatable=True),
        Subscription(InstalmentGranted, granted.plan_instalments, after=[ContractRecorded], repeatable=True),
        Subscription(InstalmentsRequested, handlers.total_instalments_again),
        Subscription(
            StandingRequested,
            handlers.state_standing,
            after=[
                ContractRecorded,
                ContractTakenOver,
                PaymentReceived,
                InvoiceIssued,
                InvoiceReversed,
                InvoiceCredited,
            ],
        ),
        Subscription(
            DayClosed,
            calendar.open_days,
            after=[ContractRecorded, ContractTakenOver, PaymentReceived, InvoiceReversed, InvoiceCredited],
            repeatable=True,
        ),
        Subscription(
            ErasureRequested,
            deciding.decide,
            after=[ContractRecorded, PaymentReceived, InvoiceIssued, InvoiceReversed, InvoiceCredited],
        ),
        PERSONAL_DATA.subscription,
    ],
    jobs=[Job(calendar.is_due, calendar.close_batch)],
    gauges=[Gauge("failed_accounts", failed_accounts.count, description="Accounts that a day's close has failed on.")],
)
