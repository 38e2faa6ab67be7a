"""What customers ask for in the portal, and a clerk's answer."""

from datetime import UTC, datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Body, Path
from pydantic import BaseModel, Field

from heatbill_contracts.customers import Contract, Customer
from heatbill_contracts.values import Text
from heatbill_customers.api.parameters import NEWEST, Transaction
from heatbill_customers.requests import handling, repository
from heatbill_customers.requests.repository import StoredRequest
from heatbill_customers.requests.wishes import AddressWish, InstalmentWish, State, Wish
from heatbill_runtime.web.routes import OwnHolding, Window

MAX_OWN = 20
MAX_LISTED = 1000

RequestId = Annotated[int, Path(ge=1, le=NEWEST)]

router = APIRouter()


class OwnRequest(BaseModel):
    request_id: int
    wish: Wish
    state: State
    asked_at: datetime
    decided_at: datetime | None
    answer: str | None = Field(description="Why it was declined.")


class ListedRequest(OwnRequest):
    customer_id: str
    contract_id: str
    name: str = Field(description="Of who asked.")
    customer: Customer = Field(description="The contract's, as it stands now.")


@router.post("/me/requests/instalment", status_code=201)
async def ask_for_instalment(wish: InstalmentWish, holding: OwnHolding, work: Transaction) -> OwnRequest:
    """It replaces the contract's open request for an instalment."""
    return _own(await handling.ask(work, holding, wish, datetime.now(UTC)), "open")


@router.post("/me/requests/address", status_code=201)
async def ask_for_address(wish: AddressWish, holding: OwnHolding, work: Transaction) -> OwnRequest:
    """It replaces the customer's open request for an address."""
    return _own(await handling.ask(work, holding, wish, datetime.now(UTC)), "open")


@router.get("/me/requests")
async def list_own_requests(holding: OwnHolding, work: Transaction) -> list[OwnRequest]:
    """The newest 20 for this contract's instalment and the customer's address."""
    requests = await repository.of_holder(work, holding.customer_id, holding.contract_id, MAX_OWN)
    return [_own(request, state) for request, state, _ in requests]


@router.get("/requests")
async def list_requests(
    work: Transaction, window: Window, state: Literal["open", "closed"] = "open"
) -> list[ListedRequest]:
    """The newest first, and at most 1,000 at a time."""
    part = slice(window.start, window.stop or window.start + MAX_LISTED)
    return [_listed(*request) for request in await repository.listed(work, part, is_open=state == "open")]


@router.post("/requests/{request_id}/grant", status_code=204)
async def grant_request(request_id: RequestId, work: Transaction) -> None:
    """Changes the address, or sets the instalment as soon as the notice allows."""
    await handling.grant(work, request_id, datetime.now(UTC))


@router.post("/requests/{request_id}/decline", status_code=204)
async def decline_request(request_id: RequestId, answer: Annotated[Text, Body(embed=True)], work: Transaction) -> None:
    """The customer reads `answer` in the portal."""
    await handling.decline(work, request_id, answer, datetime.now(UTC))


def _own(request: StoredRequest, state: State) -> OwnRequest:
    return OwnRequest(**dict(request) | {"state": state})


def _listed(request: StoredRequest, state: State, contract: Contract) -> ListedRequest:
    return ListedRequest(**dict(request) | {"state": state, "customer": contract.customer})
