"""What the metering service listens to and serves."""

from pathlib import Path

from heatbill_contracts import ReadingTaken, SettlementRequested
from heatbill_metering import api, handlers
from heatbill_metering.tables import SCHEMA
from heatbill_runtime.service import Service, Subscription

SERVICE = Service(
    name=SCHEMA,
    migrations=Path(__file__).parent / "migrations",
    router=api.router,
    subscriptions=[
        Subscription(ReadingTaken, handlers.record_readings),
        Subscription(SettlementRequested, handlers.measure_consumption, after=[ReadingTaken]),
    ],
)
