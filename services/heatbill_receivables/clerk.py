"""What a clerk can do to an account, always with a reason. Sent again under its id, nothing happens twice."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import date
from typing import Literal, Self
from uuid import uuid4

from pydantic import Field, model_validator

from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import Amount, Day, Id, Input, PositiveAmount, Text
from heatbill_receivables import books, instalments
from heatbill_receivables.account.facts import Action, Decided, Planned, Refunded
from heatbill_receivables.books import Book
from heatbill_runtime.database import Work


class _Order(Input):
    id: Id = Field(default_factory=lambda: str(uuid4()))
    contract_id: Id
    reason: Text
    day: Day | None = Field(default=None, description="Default: the day after the last closed one.")


class Decision(_Order):
    action: Action
    item: Id
    until: Day | None = Field(default=None, description="For `defer`: the new due date.")

    @model_validator(mode="after")
    def _defers_to_a_day(self) -> Self:
        if (self.action == "defer") != (self.until is not None):
            raise ValueError("`defer` needs `until`, and no other action takes it")
        return self


class Refund(_Order):
    """Records that money was paid back."""

    amount: PositiveAmount


class PlanChange(_Order):
    amount: Amount = Field(description="0 stops the instalments.")
    per_year: Literal[11, 12] | None = None
    starts_on: Day | None = Field(default=None, description="Default: as soon as the notice allows.")


async def decide(work: Work, order: Decision) -> None:
    async with _account(work, order) as (book, day):
        if book.has(Decided, order.id):
            return
        items = {item.name: item for item in book.state(day).open_items()}
        if order.item not in items:
            raise Refusal(f"{order.item} is not open on {day}; open are: {', '.join(items) or 'none'}")
        if order.until and order.until <= max(day, items[order.item].due_on):
            raise Refusal(f"a deferral must reach beyond {max(day, items[order.item].due_on)}")
        book.add(Decided(**dict(order) | {"day": day}))


async def refund(work: Work, order: Refund) -> None:
    async with _account(work, order) as (book, day):
        available = book.state(day).refundable(day)
        if order.amount > available and not book.has(Refunded, order.id):
            raise Refusal(f"the account has a credit of {available} EUR on {day}, which is less than {order.amount}")
        book.add(Refunded(**dict(order) | {"day": day}))


async def change_plan(work: Work, order: PlanChange) -> None:
    async with _account(work, order) as (book, day):
        if not book.has(Planned, order.id):
            rules = work.utility.billing
            rules = rules.model_copy(update={"instalments_per_year": order.per_year or rules.instalments_per_year})
            since = order.starts_on or date.min
            await work.publish(
                [instalments.plan(book, order.id, day, order.amount, order.reason, work.utility, rules, since)]
            )


@asynccontextmanager
async def _account(work: Work, order: _Order) -> AsyncIterator[tuple[Book, date]]:
    async with books.changing(work, [order.contract_id]) as accounts:
        book = accounts.get(order.contract_id)
        if book is None:
            raise Refusal(f"there is no contract {order.contract_id}")
        day = order.day or book.today
        if day is None:
            raise Refusal("no day has been closed yet, so say on which day this happens")
        yield book, day
