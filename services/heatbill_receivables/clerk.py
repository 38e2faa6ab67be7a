"""What a clerk can do to an account, always with a reason. Sent again under its id, nothing happens twice."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import date
from typing import Literal, Self
from uuid import uuid4

from pydantic import Field, model_validator

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import NO_SUCH_CONTRACT, Refusal
from heatbill_contracts.values import Amount, Day, Id, Input, PositiveAmount, Text
from heatbill_pricing.instalments import pays_instalments
from heatbill_receivables import books, instalment_invoices, instalments
from heatbill_receivables.account.facts import Action, Decided, Planned, Refunded
from heatbill_receivables.book import Book
from heatbill_runtime.database import Work

_DEFERRAL_NEEDS_DAY = Code("deferral_needs_day", "`defer` needs `until`, and no other action takes it")
_NOT_OPEN = Code("item_not_open", "{item} is not open on {day:date}; open are: {open_items}")
_NONE_OPEN = Code("no_item_open", "{item} is not open on {day:date}; open are: none")
_DEFERRAL_TOO_SHORT = Code("deferral_too_short", "a deferral must reach beyond {day:date}")
_TOO_LITTLE_CREDIT = Code(
    "too_little_credit",
    "the account has a credit of {credit:number} EUR on {day:date}, which is less than {amount:number}",
)
_NO_INSTALMENTS = Code(
    "contract_pays_no_instalments",
    "the contract {contract_id} is billed more often than yearly, or set to pay no instalments; change that first",
)
_DAY_NEEDED = Code("order_day_needed", "no day has been closed yet, so say on which day this happens")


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
            raise ValueError(_DEFERRAL_NEEDS_DAY())
        return self


class Refund(_Order):
    """Records that money was paid back."""

    amount: PositiveAmount


class PlanChange(_Order):
    amount: Amount = Field(description="0 stops the instalments.")
    per_year: Literal[4, 11, 12] | None = Field(default=None, description="Default: as the contract says.")
    starts_on: Day | None = Field(default=None, description="Default: as soon as the notice allows.")


async def decide(work: Work, order: Decision) -> None:
    async with _account(work, order) as (book, day):
        if book.has(Decided, order.id):
            return
        items = {item.name: item for item in book.state(day).open_items()}
        if not items:
            raise Refusal(_NONE_OPEN(item=order.item, day=day))
        if order.item not in items:
            raise Refusal(_NOT_OPEN(item=order.item, day=day, open_items=list(items)))
        if order.until and order.until <= max(day, items[order.item].due_on):
            raise Refusal(_DEFERRAL_TOO_SHORT(day=max(day, items[order.item].due_on)))
        book.add(Decided(**dict(order) | {"day": day}))


async def refund(work: Work, order: Refund) -> None:
    async with _account(work, order) as (book, day):
        available = book.state(day).refundable(day)
        if order.amount > available and not book.has(Refunded, order.id):
            raise Refusal(_TOO_LITTLE_CREDIT(credit=available, day=day, amount=order.amount))
        book.add(Refunded(**dict(order) | {"day": day}))


async def change_plan(work: Work, order: PlanChange) -> None:
    async with _account(work, order) as (book, day):
        if book.has(Planned, order.id):
            return
        if order.amount and not pays_instalments(book.known_contract):
            raise Refusal(_NO_INSTALMENTS(contract_id=order.contract_id))
        reason, since = Message(order.reason), order.starts_on or date.min
        notice = instalments.plan(book, order.id, day, order.amount, reason, work.utility, order.per_year, since)
        await instalment_invoices.announce(work, [notice], {book.contract_id: book})


@asynccontextmanager
async def _account(work: Work, order: _Order) -> AsyncIterator[tuple[Book, date]]:
    async with books.changing(work, [order.contract_id]) as accounts:
        book = accounts.get(order.contract_id)
        if book is None:
            raise Refusal(NO_SUCH_CONTRACT(contract_id=order.contract_id))
        day = order.day or book.group.today
        if day is None:
            raise Refusal(_DAY_NEEDED())
        yield book, day
