"""Customers with what they owe."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any, Literal

from pydantic import BaseModel, Field
from sqlalchemy import ColumnElement, Select, func
from sqlmodel import select

from heatbill_contracts.values import ZERO, Money
from heatbill_receivables import books
from heatbill_receivables.dunning import debtors
from heatbill_receivables.lists.columns import ACCOUNT, ITEM, ITEM_TOTAL
from heatbill_receivables.open_items import PARTS, StoredItem
from heatbill_receivables.statements import Which
from heatbill_receivables.tables import StoredAccount
from heatbill_runtime.columns import among, select_all
from heatbill_runtime.database import Work
from heatbill_runtime.web.listing import alphabetical, counting, mentions

Sort = Literal["overdue_since", "name", "principal", "interest", "fees", "overdue", "balance"]
SUMMED = (*PARTS, "overdue", "balance")

_WITH_ITEMS = (StoredItem, ITEM.contract_id == ACCOUNT.contract_id)


class Owing(BaseModel):
    balance: Money = Field(description="Negative is the customer's credit.")
    overdue: Money


class AccountRow(Owing):
    customer_id: str
    name: str | None
    contract_ids: list[str]
    overdue_since: date | None
    principal: Money
    interest: Money
    fees: Money
    level: int = Field(default=0, description="Of the last reminder, 1 to 3.")


def query(which: Which, words: str | None) -> Select[*tuple[Any, ...]]:
    """The customers with at least one such account, each with the sums over all their contracts."""
    listed = select_all(
        ACCOUNT.customer_id,
        func.min(ACCOUNT.holder).label("name"),
        func.array_agg(ACCOUNT.contract_id.distinct()).label("contract_ids"),
        (func.min(ITEM.due_on).filter(ITEM.is_overdue) + 1).label("overdue_since"),
        *(_summed(func.sum(ITEM[part])).label(part) for part in PARTS),
        *_owing(),
    )
    listed = listed.select_from(StoredAccount).outerjoin(*_WITH_ITEMS).group_by(ACCOUNT.customer_id)
    conditions = {
        "all": [],
        "overdue": [ACCOUNT.contract_id.in_(select(ITEM.contract_id).where(ITEM.is_overdue).correlate(None))],
        "credit": [ACCOUNT.in_credit],
    }[which]
    if words:
        conditions = [*conditions, mentions(words, ACCOUNT.holder, ACCOUNT.customer_id, ACCOUNT.contract_id)]
    for condition in conditions:
        listed = listed.where(ACCOUNT.customer_id.in_(select(ACCOUNT.customer_id).where(condition).correlate(None)))
    return listed


def order(listed: Select[*tuple[Any, ...]], sort: Sort) -> list[Any]:
    key = listed.selected_columns[sort]
    keys = {"name": alphabetical(key), "overdue_since": func.coalesce(key, date.min)}
    return [keys.get(sort, key), *counting(ACCOUNT.customer_id)]


async def with_levels(work: Work, rows: Sequence[AccountRow]) -> list[AccountRow]:
    """Only those that are overdue are replayed for it."""
    overdue = (contract_id for row in rows if row.overdue_since for contract_id in row.contract_ids)
    levels = await debtors.levels(work, await books.load(work, overdue))
    return [row.model_copy(update={"level": levels.get(row.customer_id, 0)}) for row in rows]


async def owing(work: Work, by: Literal["customer_id", "contract_id"], ids: Sequence[str]) -> dict[str, Owing]:
    found = select_all(ACCOUNT[by], *_owing()).select_from(StoredAccount).join(*_WITH_ITEMS)
    rows = await work.session.exec(found.where(among(ACCOUNT[by], ids)).group_by(ACCOUNT[by]))
    nothing = dict.fromkeys(ids, Owing(balance=ZERO, overdue=ZERO))
    return nothing | {name: Owing(balance=balance, overdue=overdue) for name, balance, overdue in rows}


def _owing() -> tuple[Any, Any]:
    total = func.sum(ITEM_TOTAL)
    return _summed(total).label("balance"), _summed(total.filter(ITEM.is_overdue)).label("overdue")


def _summed(total: Any) -> ColumnElement[Decimal]:
    return func.coalesce(total, ZERO)
