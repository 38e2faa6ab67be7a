"""What is open on each account, kept as rows so that lists and totals need no replay and no sum over the ledger.

The rows of an account add up to its balance. They are replaced whenever it is posted.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Literal

from sqlalchemy import String
from sqlmodel import Field, delete

from heatbill_contracts.ledger import CUSTOMER_ACCOUNTS
from heatbill_contracts.standing import OLD_BALANCE
from heatbill_contracts.values import ONE_DAY, ZERO
from heatbill_receivables.account.items import Item
from heatbill_receivables.account.postings import Postings
from heatbill_receivables.book import Book
from heatbill_receivables.tables import Table
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work

ItemState = Literal["open", "disputed", "collecting", "written_off"]

CREDIT = ""
"""The name of the row that holds the customer's own money, as negative principal."""
PARTS = ("principal", "interest", "fees")


class StoredItem(Table, table=True):
    __tablename__ = "open_items"

    contract_id: str = Field(primary_key=True)
    item: str = Field(primary_key=True)
    kind: str
    state: ItemState = Field(sa_type=String)
    """One that is written off keeps a row without amounts, so that it does not pass for paid."""
    due_on: date | None
    first_due_on: date | None
    """The limitation period is counted from it."""
    is_overdue: bool
    principal: Decimal
    interest: Decimal
    fees: Decimal


async def store(work: Work, books: Sequence[Book]) -> None:
    posted = among(StoredItem.contract_id, (book.contract_id for book in books))
    await work.session.exec(delete(StoredItem).where(posted))
    await work.insert(StoredItem, [row for book in books for row in _rows(book)])


def _rows(book: Book) -> Iterator[dict[str, object]]:
    state = book.state()
    for name, amounts in _owed(state.postings).items():
        item, is_open = state.items.get(name), any(amounts.values())
        if is_open or (item and item.restorable):
            yield {
                "contract_id": book.contract_id,
                "item": name,
                "kind": item.kind if item else "credit",
                "state": _state_of(item) if is_open else "written_off",
                "due_on": item.due_on if item and not item.awaits_bill else None,
                "first_due_on": _first_due_on(item) if item else None,
                "is_overdue": item is not None and item.is_overdue(book.through),
                **amounts,
            }


def _owed(postings: Postings) -> dict[str, dict[str, Decimal]]:
    """By item, what the ledger holds of each part."""
    owed: dict[str, dict[str, Decimal]] = defaultdict(lambda: dict.fromkeys(PARTS, ZERO))
    for slot, sums in postings.items():
        for account, amount in ((slot.debit, sums.amount), (slot.credit, -sums.amount)):
            if account in CUSTOMER_ACCOUNTS:
                name = CREDIT if account in ("credit", "prepaid") else slot.item or CREDIT
                owed[name][account if account in PARTS else "principal"] += amount
    return owed


def _first_due_on(item: Item) -> date:
    """An old balance arose in the old books, so on their last day at the latest."""
    if item.name == OLD_BALANCE:
        return item.opened_on - ONE_DAY
    return item.deferred_from or item.due_on


def _state_of(item: Item | None) -> ItemState:
    if item and item.disputed:
        return "disputed"
    return "collecting" if item and item.collected and item.principal and not item.came_back_on else "open"
