from fastapi import APIRouter

from heatbill_tariffs.api import prices, quotes, setup
from heatbill_tariffs.tables import SCHEMA

router = APIRouter(tags=[SCHEMA])
for part in (prices, quotes, setup):
    router.include_router(part.router)
