from fastapi import APIRouter

from heatbill_customers import supplied_days
from heatbill_customers.api import contracts, customers, lists, requests, takeover
from heatbill_customers.privacy import api as privacy
from heatbill_customers.tables import SCHEMA

router = APIRouter(tags=[SCHEMA])
router.include_router(privacy.router)
router.include_router(customers.router)
router.include_router(contracts.router)
router.include_router(takeover.router)
router.include_router(supplied_days.router)
router.include_router(requests.router)
router.include_router(lists.router)
