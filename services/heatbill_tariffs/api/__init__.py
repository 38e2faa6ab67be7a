from fastapi import APIRouter

from heatbill_tariffs.api import degree_days, prices, quotes, reports, setup
from heatbill_tariffs.tables import SCHEMA

router = APIRouter(tags=[SCHEMA])
for part in (degree_days, prices, quotes, reports, setup):
    router.include_router(part.router)
