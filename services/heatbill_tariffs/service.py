"""What the tariffs service listens to and works on."""

from pathlib import Path

from heatbill_contracts import PeriodClosed
from heatbill_runtime.service import Service, Subscription
from heatbill_tariffs import handlers
from heatbill_tariffs.personal_data import PERSONAL_DATA
from heatbill_tariffs.tables import SCHEMA

SERVICE = Service(
    name=SCHEMA,
    migrations=Path(__file__).parent / "migrations",
    subscriptions=[Subscription(PeriodClosed, handlers.fix_prices), PERSONAL_DATA.subscription],
)
