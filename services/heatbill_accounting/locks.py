"""Locking a month, and with it all before it. A lock is never lifted."""

from datetime import date, datetime

from pydantic import Field
from sqlalchemy import func
from sqlmodel import col, select

from heatbill_accounting import halves, months
from heatbill_accounting.tables import Journal, StoredLock
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import ONE_DAY, Value
from heatbill_runtime.database import Work

_BOOKING = "booking"
_MAX_NAMED = 5

_LOCKED_ALREADY = Code("month_locked_already", "{month:date} is locked already")
_NOT_OVER = Code("month_not_over", "{month:date} is not over yet, so it cannot be locked")
_HALF_BOOKED = Code(
    "month_differs_from_ledger",
    "the ledger does not agree with {numbers} yet; lock the month once all bills are posted",
)


class Lock(Value):
    month: str = Field(description="It is locked, and so is every month before it.")
    locked_at: datetime


async def lock(work: Work, month: date, today: date) -> Lock:
    """It waits for the bookings that are under way."""
    await work.advisory_lock(_BOOKING)
    name, (_, last_day) = f"{month:%Y-%m}", months.span(month)
    if last_day < await open_from(work):
        raise Refusal(_LOCKED_ALREADY(month=name))
    last_booked = await work.session.scalar(select(func.max(Journal.day)))
    if last_day >= max(today, last_booked or today):
        raise Refusal(_NOT_OVER(month=name))
    if numbers := await halves.differing(work, last_day):  # The other half could no longer follow into its month.
        raise Refusal(_HALF_BOOKED(numbers=numbers[:_MAX_NAMED]))
    await work.insert(StoredLock, [{"month": name}])
    return (await list_all(work))[-1]


async def list_all(work: Work) -> list[Lock]:
    stored = await work.session.exec(select(StoredLock).order_by(col(StoredLock.month)))
    return [Lock.model_validate(row, from_attributes=True) for row in stored]


async def open_from(work: Work) -> date:
    """The first day that is not locked."""
    month = await work.session.scalar(select(func.max(StoredLock.month)))
    return months.span(months.parse(month))[1] + ONE_DAY if month else date.min


async def keep_open(work: Work) -> date:
    """As `open_from`, and no month is locked until this transaction ends."""
    await work.advisory_lock(_BOOKING, shared=True)
    return await open_from(work)
