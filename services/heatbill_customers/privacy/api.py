from datetime import date, datetime
from typing import Annotated, Self

from fastapi import APIRouter, Body, Query
from pydantic import BaseModel
from sqlmodel import select

from heatbill_contracts.privacy import NamedSubject
from heatbill_contracts.values import BERLIN, Day, Id
from heatbill_customers.api.parameters import Transaction
from heatbill_customers.privacy import blocking, subjects
from heatbill_customers.privacy.repository import BlockedCustomer
from heatbill_runtime.columns import among
from heatbill_runtime.web.routes import Page, Paging
from heatbill_utility import Utility
from heatbill_utility.letterhead import Letterhead

router = APIRouter()
CustomerId = Annotated[Id, Body(embed=True)]
OnDay = Annotated[Day | None, Query(description="Their contracts must have ended before it. Default: today.")]


class Controller(BaseModel):
    """What a disclosure says about the utility."""

    name: str
    letterhead: Letterhead | None
    privacy_url: str | None
    keep_vouchers_years: int
    keep_books_years: int

    @classmethod
    def of(cls, utility: Utility) -> Self:
        years = utility.accounting.model_dump(include={"keep_vouchers_years", "keep_books_years"})
        return cls(
            name=utility.name, letterhead=utility.effective_letterhead, privacy_url=utility.portal.privacy_url, **years
        )


@router.get("/data-controller")
async def get_data_controller(work: Transaction) -> Controller:
    return Controller.of(work.utility)


@router.get("/data-subjects")
async def get_data_subject(customer_id: Id, work: Transaction) -> NamedSubject:
    """The body for each service's `POST /personal-data/SERVICE`."""
    return (await subjects.find(work, customer_id)).subject


@router.get("/blocked-customers")
async def list_blocked_customers(
    paging: Paging, work: Transaction, customer_ids: Annotated[list[Id] | None, Query(max_length=200)] = None
) -> Page[BlockedCustomer]:
    """With how far each is erased."""
    query = select(BlockedCustomer)
    if customer_ids:
        query = query.where(among(BlockedCustomer.customer_id, customer_ids))
    return await paging.page(work, query, BlockedCustomer.customer_id, lambda row: row)


@router.post("/blocked-customers", status_code=204)
async def block_customer(customer_id: CustomerId, work: Transaction, day: OnDay = None) -> None:
    """A former customer leaves the lists and the search, their portal closes, and nothing of theirs can be changed."""
    await blocking.block(work, customer_id, day or _today())


@router.delete("/blocked-customers", status_code=204)
async def unblock_customer(customer_id: Id, work: Transaction) -> None:
    """Only while nothing of theirs is erased."""
    await blocking.unblock(work, customer_id)


@router.post("/erasures", status_code=202)
async def erase_customer(customer_id: CustomerId, work: Transaction, day: OnDay = None) -> None:
    """Block them, and erase what need no longer be kept. `GET /blocked-customers` tells how far that went."""
    await blocking.request_erasure(work, customer_id, day or _today())


def _today() -> date:
    return datetime.now(BERLIN).date()
