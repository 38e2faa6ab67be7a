"""The businesses that would get paper where an e-invoice is due."""

from datetime import date
from typing import Annotated

from fastapi import APIRouter, Request
from pydantic import Field

from heatbill_contracts.values import Day
from heatbill_notifications import paper
from heatbill_notifications.tables import SCHEMA
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import Page, Paging, transaction

router = APIRouter()


class PaperCustomers(Page[paper.PaperCustomer]):
    due_from: date = Field(description="From this day on, the utility must send e-invoices.")


@router.get("/paper-businesses")
async def list_paper_businesses(
    day: Day, paging: Paging, request: Request, work: Annotated[Work, transaction(SCHEMA)]
) -> PaperCustomers:
    """Businesses in Germany whose bills are printed, and that were supplied in the year of `day` or the one before."""
    found = await paper.customers(work, request.app.state.settings, day, paging.after or "", paging.limit + 1)
    page = Page.of(found, paging.limit, lambda customer: customer.customer_id)
    return PaperCustomers(**dict(page), due_from=paper.due_from(work))
