"""The sums over all accounts, and whether it is time for a direct-debit collection."""

from datetime import date, timedelta

from pydantic import BaseModel, Field
from sqlalchemy import func
from sqlmodel import select

from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import ONE_DAY, ZERO, Money
from heatbill_receivables import books, mandates
from heatbill_receivables.debits import drafts
from heatbill_receivables.debits.terms import CollectionOrder, terms_of
from heatbill_receivables.lists.columns import ACCOUNT, ITEM, ITEM_TOTAL, PAYMENT
from heatbill_receivables.lists.items import IS_OWED
from heatbill_receivables.repository import dunning
from heatbill_receivables.repository.debits import HAS_MANDATE
from heatbill_runtime.columns import select_all
from heatbill_runtime.database import Work


class Ageing(BaseModel):
    """What is open, by the days since it fell due."""

    not_due: Money
    up_to_30: Money
    up_to_90: Money
    older: Money


class Received(BaseModel):
    month: date
    amount: Money


class Figures(BaseModel):
    open: Money
    open_items: int
    overdue: Money
    overdue_items: int
    credit: Money = Field(description="The customers' money that pays no item. `open` is not lowered by it.")
    ageing: Ageing
    received: list[Received] = Field(description="The payments that are booked, in the twelve months up to `day`.")


class DueDebit(BaseModel):
    contract_id: str
    name: str
    amount: Money


async def on(work: Work, day: date) -> Figures:
    month_ago, quarter_ago = day - timedelta(days=30), day - timedelta(days=90)
    sums = {
        "open": IS_OWED,
        "overdue": ITEM.is_overdue,
        "credit": ITEM.kind == "credit",
        "not_due": IS_OWED & ~ITEM.is_overdue,
        "up_to_30": ITEM.is_overdue & (ITEM.due_on >= month_ago),
        "up_to_90": ITEM.is_overdue & (ITEM.due_on < month_ago) & (ITEM.due_on >= quarter_ago),
        "older": ITEM.is_overdue & (ITEM.due_on < quarter_ago),
    }
    query = select_all(
        func.count().filter(IS_OWED).label("open_items"),
        func.count().filter(ITEM.is_overdue).label("overdue_items"),
        *(func.coalesce(func.sum(ITEM_TOTAL).filter(which), ZERO).label(name) for name, which in sums.items()),
    )
    found = dict(zip(query.selected_columns.keys(), (await work.session.exec(query)).one(), strict=True))
    found["credit"] = ZERO - found["credit"]
    return Figures(**found, ageing=Ageing(**found), received=await _received(work, day))


async def due_debits(work: Work, day: date, limit: int) -> list[DueDebit]:
    """Of what a collection on that day would take, that on the `limit` accounts with a mandate that fell due last."""
    try:
        terms = await terms_of(work, CollectionOrder(day=day), None)
    except Refusal:  # The utility has no creditor id, and so collects nothing.
        return []
    due = select(ACCOUNT.contract_id).where(ACCOUNT.attention_on <= terms.collect_on + ONE_DAY, HAS_MANDATE)
    contract_ids = (await work.session.exec(due.order_by(ACCOUNT.attention_on.desc()).limit(limit))).all()
    loaded = await books.load(work, contract_ids)
    own = [loaded[contract_id] for contract_id in contract_ids]
    states = await mandates.states(work, (book.known_contract for book in own))
    agreed = await dunning.agreed_items(work, {book.customer_id for book in own})
    return [
        DueDebit(contract_id=draft.contract.contract_id, name=draft.contract.name, amount=draft.amount)
        for draft in drafts.draft(own, states, agreed, terms)
        if not draft.state.obstacle(terms.collect_on)
    ]


async def _received(work: Work, day: date) -> list[Received]:
    last = day.year * 12 + day.month - 1
    months = {date(count // 12, count % 12 + 1, 1): ZERO for count in range(last - 11, last + 1)}
    booked = select(PAYMENT.paid_on, func.sum(PAYMENT.amount)).where(PAYMENT.status == "booked")
    booked = booked.where(PAYMENT.paid_on.between(min(months), day))
    for paid_on, amount in await work.session.exec(booked.group_by(PAYMENT.paid_on)):
        months[paid_on.replace(day=1)] += amount
    return [Received(month=month, amount=amount) for month, amount in months.items()]
