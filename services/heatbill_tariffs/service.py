"""What the tariffs service listens to and serves."""

from pathlib import Path

from heatbill_contracts import PeriodClosed
from heatbill_runtime.service import Service, Subscription
from heatbill_tariffs import api, handlers
from heatbill_tariffs.personal_data import PERSONAL_DATA
from heatbill_tariffs.tables import SCHEMA

SERVICE = Service(
    name=SCHEMA,
    migrations=Path(__file__).parent / "migrations",
    router=api.router,
    subscriptions=[Subscription(PeriodClosed, handlers.fix_prices), PERSONAL_DATA.subscription],
)
