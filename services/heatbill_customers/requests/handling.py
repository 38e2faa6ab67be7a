"""Asking, granting and declining."""

from datetime import date, datetime, timedelta

from heatbill_contracts import InstalmentGranted
from heatbill_contracts.customers import Contract
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import BERLIN
from heatbill_customers import customers
from heatbill_customers import repository as contracts
from heatbill_customers.recording import changing
from heatbill_customers.requests import repository
from heatbill_customers.requests.repository import StoredRequest
from heatbill_customers.requests.wishes import AddressWish, State, Wish
from heatbill_customers.tables import StoredContract
from heatbill_pricing.instalments import pays_instalments
from heatbill_runtime import actions
from heatbill_runtime.access import holdings
from heatbill_runtime.access.holdings import Holding
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import found

MAX_A_DAY = 10

_NO_SUCH_REQUEST = Code("no_such_request", "there is no such request")
_TOO_MANY = Code("too_many_portal_requests", "you have sent {limit} requests within a day; please try again tomorrow")
_CHANGED_HANDS = Code("request_after_handover", "the contract has just changed hands; log in again")
_NO_INSTALMENTS = Code("request_without_instalments", "this contract has ended, or pays no instalments")
_SAME_ADDRESS = Code("request_for_same_address", "this is the address that we have already")
_NOT_OPEN = Code("request_not_open", "this request is no longer open: {state:request_state}")


async def ask(work: Work, holding: Holding, wish: Wish, now: datetime) -> StoredRequest:
    await contracts.lock(work)
    # The session was checked before the lock, and a change of holder may have come between.
    if (await holdings.of_contracts(work, [holding.contract_id]))[holding.contract_id] != holding:
        raise Refusal(_CHANGED_HANDS())
    stored = await work.session.get_one(StoredContract, holding.contract_id)
    if not isinstance(wish, AddressWish):
        _check_instalments(stored.contract, _day_of(now))
    elif wish.address.items() <= vars(stored.contract).items():
        raise Refusal(_SAME_ADDRESS())
    if await repository.count_since(work, stored.customer_id, stored.contract_id, now - timedelta(days=1)) >= MAX_A_DAY:
        raise Refusal(_TOO_MANY(limit=MAX_A_DAY))
    request = StoredRequest(
        customer_id=stored.customer_id,
        contract_id=stored.contract_id,
        holder_revision=stored.holder_revision,
        name=stored.contract.name,
        kind=wish.kind,
        wish=wish,
        state="open",
        asked_at=now,
    )
    await repository.add(work, request)
    return request


async def grant(work: Work, request_id: int, now: datetime) -> None:
    """An address changes at once. Receivables sets an instalment, and tells the customer."""
    request, contract = await _close(work, request_id, "granted", now)
    if isinstance(wish := request.wish, AddressWish):
        async with changing(work, customer_ids=[request.customer_id]) as register:
            customer = customers.named(register, request.customer_id)
            register.customers[request.customer_id] = customer.model_copy(update=wish.address)
        return
    day = _day_of(now)
    _check_instalments(contract, day)
    granted = InstalmentGranted(contract_id=request.contract_id, request_id=request_id, day=day, amount=wish.amount)
    await work.publish([granted])


async def decline(work: Work, request_id: int, answer: str, now: datetime) -> None:
    request, _ = await _close(work, request_id, "declined", now)
    request.answer = answer


async def _close(work: Work, request_id: int, outcome: State, now: datetime) -> tuple[StoredRequest, Contract]:
    await contracts.lock(work)
    request, state, contract = found(await repository.numbered(work, request_id), _NO_SUCH_REQUEST())
    if state != "open":
        raise Refusal(_NOT_OPEN(state=state))
    request.state, request.decided_at = outcome, now
    if action := actions.current.get():
        action.concerns([request.contract_id])
    return request, contract


def _check_instalments(contract: Contract, today: date) -> None:
    if not pays_instalments(contract) or (contract.ends_on or date.max) < today:
        raise Refusal(_NO_INSTALMENTS())


def _day_of(moment: datetime) -> date:
    return moment.astimezone(BERLIN).date()
