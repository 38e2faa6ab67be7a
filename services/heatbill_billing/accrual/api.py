from datetime import datetime
from typing import Annotated

from fastapi import APIRouter

from heatbill_billing.accrual import unbilled
from heatbill_billing.tables import SCHEMA
from heatbill_contracts.accrual import AccrualLine
from heatbill_contracts.network import Year
from heatbill_contracts.values import BERLIN
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import Page, Paging, transaction

router = APIRouter(prefix="/unbilled")
Transaction = Annotated[Work, transaction(SCHEMA)]


@router.post("/{year}", status_code=202)
async def value_unbilled(year: Year, work: Transaction) -> unbilled.Unbilled:
    """Start a preview up to the end of the fiscal year that ends in this one. It issues nothing."""
    await unbilled.start_preview(work, work.utility.accounting.year_end(year), datetime.now(BERLIN).date())
    return await sum_unbilled(year, work)


@router.get("/{year}")
async def sum_unbilled(year: Year, work: Transaction) -> unbilled.Unbilled:
    """Heat delivered by that day and on no bill that ends by then. `/accounting/booked-later` has the rest."""
    return await unbilled.summed(work, work.utility.accounting.year_end(year))


@router.get("/{year}/lines")
async def list_unbilled(year: Year, work: Transaction, paging: Paging) -> Page[AccrualLine]:
    return await unbilled.page(work, work.utility.accounting.year_end(year), paging.after, paging.limit)
