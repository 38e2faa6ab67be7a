"""What the billing service listens to and serves."""

from pathlib import Path

from heatbill_billing import api, connections, corrections, handlers, issuing
from heatbill_billing.tables import SCHEMA
from heatbill_contracts import (
    ConsumptionMeasured,
    InstalmentsTotalled,
    PeriodClosed,
    PricesFixed,
    QuoteAccepted,
    RegisterRevised,
    SettlementRequested,
    SettlementsCounted,
)
from heatbill_runtime.service import Job, Service, Subscription

SERVICE = Service(
    name=SCHEMA,
    migrations=Path(__file__).parent / "migrations",
    router=api.router,
    subscriptions=[
        Subscription(PeriodClosed, handlers.start_runs),
        Subscription(PricesFixed, handlers.keep_prices),
        Subscription(SettlementsCounted, handlers.keep_counts),
        Subscription(SettlementRequested, handlers.keep_requests),
        Subscription(ConsumptionMeasured, handlers.keep_consumption),
        Subscription(InstalmentsTotalled, handlers.keep_instalments),
        Subscription(QuoteAccepted, connections.invoice_quotes),
        Subscription(RegisterRevised, corrections.note_revisions),
    ],
    jobs=[Job(issuing.is_due, issuing.settle_batch)],
    finishes_first=True,
)
