"""What the billing service listens to and works on."""

from functools import partial
from pathlib import Path
from typing import get_args

from heatbill_billing import connections, corrections, envelopes, handlers, issuing, old_previews, orders, runs
from heatbill_billing.personal_data import PERSONAL_DATA
from heatbill_billing.tables import SCHEMA
from heatbill_contracts import (
    InvoiceCredited,
    InvoiceIssued,
    InvoiceReversed,
    PeriodClosed,
    PricesFixed,
    QuoteAccepted,
    RegisterRevised,
    SettlementsCounted,
    StandingStated,
)
from heatbill_runtime.service import Gauge, Job, Service, Subscription

SERVICE = Service(
    name=SCHEMA,
    migrations=Path(__file__).parent / "migrations",
    subscriptions=[
        Subscription(PeriodClosed, handlers.start_runs, repeatable=True),
        Subscription(PricesFixed, handlers.keep_prices, repeatable=True),
        # A repeat would supersede a hold that a reversal has made since.
        Subscription(SettlementsCounted, handlers.keep_counts),
        *(
            Subscription(
                answer, handlers.keep_answers, shortcut=partial(handlers.keep_raw_answers, answer), repeatable=True
            )
            for answer in get_args(handlers.Answer)
        ),
        Subscription(QuoteAccepted, connections.invoice_quotes, repeatable=True),
        Subscription(StandingStated, orders.carry_out),
        Subscription(RegisterRevised, corrections.note_revisions, repeatable=True),
        PERSONAL_DATA.subscription,
    ],
    jobs=[Job(issuing.is_due, issuing.settle_batch), Job(envelopes.any_left_open, envelopes.close_left_open)],
    finishes_first=True,
    awaited=[InvoiceIssued, InvoiceReversed, InvoiceCredited],
    prunable=old_previews.PRUNABLE,
    gauges=[Gauge("held_bills", runs.count_held, description="Contracts that are held, over all runs.")],
)
