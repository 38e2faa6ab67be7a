"""The open items of all accounts (Offene-Posten-Liste), and how each bill stands."""

from collections.abc import Sequence
from datetime import date
from typing import Any, Literal

from pydantic import BaseModel, Field
from sqlalchemy import Select, and_, case

from heatbill_contracts.values import ZERO, Money
from heatbill_receivables.lists.columns import ACCOUNT, ITEM, ITEM_TOTAL
from heatbill_receivables.open_items import ItemState, StoredItem
from heatbill_receivables.tables import StoredAccount, StoredFact
from heatbill_runtime.columns import among, columns_of, select_all
from heatbill_runtime.database import Work
from heatbill_runtime.web.listing import alphabetical, counting, mentions

Sort = Literal["due_on", "name", "total"]
State = Literal[ItemState, "overdue", "paid", "not_posted"]

IS_OWED = and_(ITEM.kind != "credit", ITEM.state != "written_off")
_STATE = case((and_(ITEM.state == "open", ITEM.is_overdue), "overdue"), else_=ITEM.state)
_FACT = columns_of(StoredFact)


class Standing(BaseModel):
    state: State
    total: Money = Field(default=ZERO, description="What is open, with interest and fees.")
    due_on: date | None = Field(default=None, description="Of one that is open. A deferral moves it.")


class ItemRow(Standing):
    item: str
    kind: str
    contract_id: str
    customer_id: str
    name: str | None


def query(words: str | None, *, only_overdue: bool) -> Select[*tuple[Any, ...]]:
    own = ITEM["item", "kind", "contract_id", "due_on"]
    whose = ACCOUNT.customer_id, ACCOUNT.holder.label("name")
    listed = select_all(*own, _STATE.label("state"), ITEM_TOTAL.label("total"), *whose)
    listed = listed.join(StoredAccount, ACCOUNT.contract_id == ITEM.contract_id)
    found = mentions(words, ACCOUNT.holder, ACCOUNT.customer_id, ITEM.contract_id, ITEM.item)
    return listed.where(ITEM.is_overdue if only_overdue else IS_OWED, found)


def order(sort: Sort) -> list[Any]:
    keys = {"due_on": ITEM.due_on, "name": alphabetical(ACCOUNT.holder), "total": ITEM_TOTAL}
    return [keys[sort], *counting(ITEM.contract_id), ITEM.item]


async def of_bills(work: Work, numbers: Sequence[str], contract_ids: Sequence[str]) -> dict[str, Standing]:
    """A bill is paid if its account has posted it, and has nothing of it open or written off."""
    bills = select_all(_FACT.id, _FACT.fact, ACCOUNT.posted_through, _STATE, ITEM_TOTAL, ITEM.due_on)
    bills = bills.select_from(StoredFact).join(StoredAccount, ACCOUNT.contract_id == _FACT.contract_id)
    bills = bills.outerjoin(StoredItem, and_(ITEM.contract_id == _FACT.contract_id, ITEM.item == _FACT.id))
    bills = bills.where(among(_FACT.contract_id, contract_ids), _FACT.kind == "bill", among(_FACT.id, numbers))
    found = dict.fromkeys(numbers, Standing(state="not_posted"))
    for number, bill, posted_through, state, total, due_on in await work.session.exec(bills):
        if state:
            found[number] = Standing(state=state, total=total, due_on=due_on)
        elif bill.day <= posted_through:
            found[number] = Standing(state="paid")
    return found
