"""What the tariffs service listens to and serves."""

from pathlib import Path

from fastapi import APIRouter

from heatbill_contracts import PeriodClosed
from heatbill_runtime.service import Service, Subscription
from heatbill_tariffs import api, handlers, quotes_api
from heatbill_tariffs.tables import SCHEMA

router = APIRouter()
for part in (api, quotes_api):
    router.include_router(part.router)

SERVICE = Service(
    name=SCHEMA,
    migrations=Path(__file__).parent / "migrations",
    router=router,
    subscriptions=[Subscription(PeriodClosed, handlers.fix_prices)],
)
