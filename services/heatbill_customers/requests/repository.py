"""The stored requests."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Column, DateTime, Identity, Index, Integer, String, and_, case, func, or_, text, update
from sqlmodel import Field, col, select

from heatbill_contracts.customers import Contract
from heatbill_customers.requests.wishes import Kind, State, Wish
from heatbill_customers.tables import StoredContract, Table
from heatbill_runtime.columns import document
from heatbill_runtime.database import Work


class StoredRequest(Table, table=True):
    __tablename__ = "requests"
    __table_args__ = (Index("open_requests", "request_id", postgresql_where=text("state = 'open'")),)

    request_id: int = Field(default=None, sa_column=Column(Integer, Identity(), primary_key=True))
    customer_id: str = Field(index=True)
    contract_id: str
    holder_revision: int
    """The contract's, when it was asked. A new holder may keep the customer's number, but never this."""
    name: str
    kind: Kind = Field(sa_type=String)
    wish: Wish = document(Wish)
    state: State = Field(sa_type=String)
    """Never `lapsed`, which follows from the contract."""
    asked_at: datetime = Field(sa_type=DateTime(timezone=True))
    decided_at: datetime | None = Field(default=None, sa_type=DateTime(timezone=True))
    answer: str | None = None


Found = tuple[StoredRequest, State, Contract]
"""With its state and its contract as they are now."""

_IS_HOLDERS = and_(
    col(StoredContract.customer_id) == StoredRequest.customer_id,
    col(StoredContract.holder_revision) == StoredRequest.holder_revision,
)
_IS_OPEN = col(StoredRequest.state) == "open"
_STATE = case((and_(_IS_OPEN, ~_IS_HOLDERS), "lapsed"), else_=col(StoredRequest.state))


async def numbered(work: Work, request_id: int) -> Found | None:
    return next(iter(await _newest(work, slice(0, 1), StoredRequest.request_id == request_id)), None)


async def listed(work: Work, window: slice, *, is_open: bool) -> Sequence[Found]:
    waits = and_(_IS_OPEN, _IS_HOLDERS)
    return await _newest(work, window, waits if is_open else ~waits)


async def of_holder(work: Work, customer_id: str, contract_id: str, limit: int) -> Sequence[Found]:
    return await _newest(work, slice(0, limit), _IS_HOLDERS, _concerns(customer_id, contract_id))


async def count_since(work: Work, customer_id: str, contract_id: str, since: datetime) -> int:
    query = select(func.count()).where(_concerns(customer_id, contract_id), StoredRequest.asked_at > since)
    return (await work.session.exec(query)).one()


async def add(work: Work, request: StoredRequest) -> None:
    """It replaces the holder's open one of its kind."""
    earlier = update(StoredRequest).where(
        col(StoredContract.contract_id) == StoredRequest.contract_id,
        _IS_OPEN,
        _IS_HOLDERS,
        _concerns(request.customer_id, request.contract_id),
        col(StoredRequest.kind) == request.kind,
    )
    await work.session.exec(earlier.values(state="replaced").execution_options(synchronize_session=False))
    work.session.add(request)
    await work.session.flush()


def _concerns(customer_id: str, contract_id: str) -> Any:
    """An address is the customer's, whichever of their contracts it was asked from."""
    of_contract = or_(col(StoredRequest.contract_id) == contract_id, col(StoredRequest.kind) == "address")
    return and_(col(StoredRequest.customer_id) == customer_id, of_contract)


async def _newest(work: Work, window: slice, *conditions: Any) -> Sequence[Any]:
    query = select(StoredRequest, _STATE, col(StoredContract.contract)).where(
        StoredContract.contract_id == StoredRequest.contract_id, *conditions
    )
    query = query.order_by(col(StoredRequest.request_id).desc()).slice(window.start, window.stop)
    return (await work.session.exec(query)).all()
