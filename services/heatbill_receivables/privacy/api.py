from typing import Annotated

from fastapi import APIRouter, Query

from heatbill_contracts.values import Day, Id
from heatbill_receivables.privacy import deciding
from heatbill_receivables.tables import SCHEMA
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import Page, Paging, transaction

router = APIRouter()
Transaction = Annotated[Work, transaction(SCHEMA)]


@router.get("/former-customers")
async def list_former_customers(
    paging: Paging,
    work: Transaction,
    due: Annotated[bool, Query(description="Only those of whom something may be erased.")] = False,
    day: Annotated[Day | None, Query(description="Default: the day after the last closed one.")] = None,
    customer_id: Id | None = None,
) -> Page[deciding.FormerCustomer]:
    """With how long their data must be kept. One who is wholly erased is left out."""
    day, after = day or await deciding.today(work), paging.after or ""
    listed = await deciding.former_customers(
        work, day, paging.limit + 1, only_due=due, after=after, customer_id=customer_id
    )
    return Page.of(listed, paging.limit, lambda customer: customer.customer_id)
