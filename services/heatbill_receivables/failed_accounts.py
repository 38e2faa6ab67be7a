"""Accounts that a day's close has failed on. Each close tries them again, and the clerk is told until one succeeds."""

from collections.abc import Mapping
from datetime import date

from pydantic import Field
from sqlmodel import col, delete, func, select

from heatbill_contracts.messages import Code, Coded, Message
from heatbill_receivables.tables.accounts import StoredFailure
from heatbill_runtime import rejections
from heatbill_runtime.database import Work

MAX_LISTED = 100

_NOT_CLOSED = Code(
    "accounts_not_closed",
    "accounts that could not be closed: {count:number}, among them {contract_id} ({reason}); "
    "they get no instalments or reminders until the cause is mended",
)


class FailedAccount(Coded):
    contract_id: str
    day: date = Field(description="The last day whose close has failed on it.")
    reason: str


async def note(work: Work, day: date, errors: Mapping[str, Exception]) -> None:
    """`errors` are by contract."""
    rows = [
        {"contract_id": contract_id, "day": day, "reason": rejections.stored(rejections.reason_for(error))}
        for contract_id, error in errors.items()
    ]
    await work.upsert(StoredFailure, rows)


async def forget_before(work: Work, day: date) -> None:
    """When that day is closed. Those that it has not failed on again have caught up, or have nothing left to do."""
    await work.session.exec(delete(StoredFailure).where(col(StoredFailure.day) < day))


async def count(work: Work) -> int:
    return (await work.session.exec(select(func.count()).select_from(StoredFailure))).one()


async def listed(work: Work, limit: int = MAX_LISTED) -> list[FailedAccount]:
    rows = await work.session.exec(select(StoredFailure).order_by(StoredFailure.contract_id).limit(limit))
    return list(map(_as_listed, rows))


async def warnings(work: Work) -> list[Message]:
    return [
        _NOT_CLOSED(count=await count(work), contract_id=first.contract_id, reason=Message.within(first, "reason"))
        for first in await listed(work, limit=1)
    ]


def _as_listed(row: StoredFailure) -> FailedAccount:
    reason = rejections.loaded(row.reason)
    return FailedAccount(contract_id=row.contract_id, day=row.day, reason=reason, **reason.coded)
