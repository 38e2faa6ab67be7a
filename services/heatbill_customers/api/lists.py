"""The lists that people browse."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Query

from heatbill_contracts.customers import Contract
from heatbill_contracts.values import BERLIN, Day, Text
from heatbill_customers import lists
from heatbill_customers.api.parameters import Transaction
from heatbill_runtime.web.listing import Listing, View

router = APIRouter()
OnDay = Annotated[Day | None, Query(description="The day that `only` is about. Default: today.")]


@router.get("/customer-list")
async def browse_customers(
    view: View,
    work: Transaction,
    sort: lists.CustomerSort = "added_at",
    q: Text | None = None,
    only: lists.Supply = "all",
    day: OnDay = None,
) -> Listing[lists.CustomerRow]:
    query = lists.customers(q, only, day or datetime.now(BERLIN).date())
    return await view.of(work, query, lists.CustomerRow.of, lists.customer_order(sort))


@router.get("/contract-list")
async def browse_contracts(
    view: View,
    work: Transaction,
    sort: lists.ContractSort | None = None,
    q: Text | None = None,
    only: lists.Supply = "all",
    day: OnDay = None,
) -> Listing[Contract]:
    """Without `sort`: the best matches first, and then by the start of supply."""
    query = lists.contracts(q, only, day or datetime.now(BERLIN).date())
    return await view.of(work, query, lambda contract: contract, lists.contract_order(sort, q))
