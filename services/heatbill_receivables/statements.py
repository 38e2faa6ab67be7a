"""What the ledger says of one contract: its balance, its open items and its statement."""

from collections import defaultdict
from collections.abc import AsyncIterator, Iterable, Sequence
from datetime import date
from decimal import Decimal

from pydantic import BaseModel, Field

from heatbill_contracts.receivables import OpenItem
from heatbill_contracts.values import ZERO
from heatbill_receivables import books
from heatbill_receivables.account.facts import (
    Cancelled,
    Collected,
    Credited,
    Decided,
    Fact,
    Planned,
    Refunded,
    Reminded,
    Returned,
    Reversed,
    TakenOver,
)
from heatbill_receivables.account.items import ItemKind
from heatbill_receivables.book import Book
from heatbill_receivables.repository import accounts, ledger
from heatbill_receivables.repository.accounts import Which as Which
from heatbill_receivables.repository.ledger import Movement
from heatbill_receivables.tables import StoredAccount
from heatbill_runtime.database import Work

_ON_RECORD = (Planned, Reminded, Decided, Returned, Refunded, Reversed)
CREDIT_ACCOUNTS = ("credit", "prepaid")


class Balance(BaseModel):
    contract_id: str
    principal: Decimal = Field(default=ZERO, description="Less the customer's credit, so negative if we owe.")
    interest: Decimal = ZERO
    fees: Decimal = ZERO
    reminders: int = Field(default=0, description="How many letters listed it.")

    def add(self, account: str, amount: Decimal) -> None:
        part = _part_of(account)
        setattr(self, part, getattr(self, part) + amount)


class ItemStatus(OpenItem):
    level: int
    disputed: bool
    awaits_bill: bool = Field(default=False, description="An old balance, which falls due with the next bill.")


class WrittenOff(BaseModel):
    item: str
    kind: ItemKind
    principal: Decimal


class StatementLine(BaseModel):
    day: date
    kind: str = Field(description="The ledger entry's, or `credit_note`, `write_off_restored` or `refund_returned`.")
    reference: str
    amount: Decimal
    balance: Decimal


class Statement(Balance):
    customer_id: str
    through: date | None
    open_items: list[ItemStatus]
    lines: list[StatementLine] = Field(description="Corrections are netted, and interest is summed by month.")
    records: list[Fact] = Field(description="Plans, reminders, reversals and decisions, with their reasons.")
    waiting: list[Fact] = Field(description="Dated after today, and posted when their day comes.")
    refund_due: Decimal | None = Field(default=None, description="Credit that the next instalment does not take.")
    written_off: list[WrittenOff] = Field(default=[], description="A payment for one of these restores it.")
    takeover: TakenOver | None = Field(default=None, description="What it brought along from other books.")


class NamedBalance(Balance):
    customer_id: str
    name: str | None
    overdue_since: date | None


async def balances(work: Work, which: Which = "all", after: str = "") -> AsyncIterator[Balance]:
    """In the order of the contracts' ids."""
    while batch := await accounts.page_of_ids(work, which, after, work.batch_size):
        for balance in await _balances(work, batch):
            yield balance
        after = batch[-1]


async def named_balances(work: Work, which: Which, after: str, limit: int) -> list[NamedBalance]:
    return await named_balances_of(work, await accounts.page_of_ids(work, which, after, limit))


async def named_balances_of(work: Work, contract_ids: Sequence[str]) -> list[NamedBalance]:
    stored = await accounts.stored(work, contract_ids)
    return [_named(balance, stored[balance.contract_id]) for balance in await _balances(work, contract_ids)]


async def statement(work: Work, contract_id: str) -> Statement | None:
    await work.use_snapshot()
    if (book := (await books.load(work, [contract_id])).get(contract_id)) is None:
        return None
    return of_movements(book, (await ledger.movements(work, [contract_id]))[contract_id])


def of_movements(book: Book, movements: Sequence[Movement]) -> Statement:
    facts, state = _standing_facts(book), book.state()
    result = Statement(
        contract_id=book.contract_id,
        customer_id=book.customer_id,
        reminders=sum(isinstance(fact, Reminded) for fact in facts),
        through=book.through if facts else None,
        open_items=_open_items(book, movements),
        lines=_lines(book, movements),
        records=[fact for fact in facts if isinstance(fact, _ON_RECORD)],
        waiting=[fact for fact in facts if fact.day > book.through],
        takeover=book.takeover,
        refund_due=state.payable_refund(),
        written_off=[
            WrittenOff(item=name, kind=item.kind, principal=item.restorable)
            for name, item in state.items.items()
            if item.restorable
        ],
    )
    for movement in movements:
        result.add(movement.account, movement.amount)
    return result


def _standing_facts(book: Book) -> list[Fact]:
    """By their days, without the debits and refunds that were never made."""
    cancelled = {fact.id for fact in book.facts if isinstance(fact, Cancelled)}
    never_made = (Cancelled, Collected, Refunded)
    standing = (fact for fact in book.facts if not (fact.id in cancelled and isinstance(fact, never_made)))
    return sorted(standing, key=lambda fact: fact.day)


async def _balances(work: Work, contract_ids: Sequence[str]) -> list[Balance]:
    sent = await accounts.reminder_ids(work, contract_ids)
    found = {name: Balance(contract_id=name, reminders=len(sent.get(name, ()))) for name in contract_ids}
    for contract_id, account, amount in await ledger.balances(work, contract_ids):
        found[contract_id].add(account, amount)
    return list(found.values())


def _named(balance: Balance, account: StoredAccount) -> NamedBalance:
    is_overdue = (account.overdue_since or date.max) <= (account.posted_through or date.min)
    return NamedBalance(
        **dict(balance),
        customer_id=account.customer_id,
        name=account.contract.name if account.contract else None,
        overdue_since=account.overdue_since if is_overdue else None,
    )


def _open_items(book: Book, movements: Iterable[Movement]) -> list[ItemStatus]:
    """The amounts are the ledger's, and the rest is the replay's."""
    owed: dict[str | None, dict[str, Decimal]] = defaultdict(
        lambda: {"principal": ZERO, "interest": ZERO, "fees": ZERO}
    )
    for movement in movements:
        if movement.account not in CREDIT_ACCOUNTS:
            owed[movement.item][_part_of(movement.account)] += movement.amount
    items = [
        ItemStatus(
            **dict(item.view()) | owed[name], level=item.level, disputed=item.disputed, awaits_bill=item.awaits_bill
        )
        for name, item in book.state().items.items()
        if any(owed[name].values())
    ]
    return sorted(items, key=lambda item: item.due_on)


def _lines(book: Book, movements: Iterable[Movement]) -> list[StatementLine]:
    sums: dict[tuple[date, str, str], StatementLine] = {}
    for day, kind, reference, _, _, amount in movements:
        key = (day.replace(day=1) if kind == "interest" else day, kind, reference)
        if line := sums.get(key):
            line.day, line.amount = day, line.amount + amount
        else:
            sums[key] = StatementLine(day=day, kind=kind, reference=reference, amount=amount, balance=ZERO)
    lines = sorted(
        (line for line in sums.values() if line.amount), key=lambda line: (line.day, line.kind != "interest")
    )
    balance = ZERO
    for line in lines:
        line.balance = balance = balance + line.amount
        line.kind = _kind_for_people(line, book)
    return lines


def _kind_for_people(line: StatementLine, book: Book) -> str:
    """The ledger posts these as the kind of entry that they take back."""
    if line.kind == "reversal" and book.has(Credited, line.reference):
        return "credit_note"
    if line.kind == "write_off" and line.amount > 0 and line.reference in book.state().items:
        return "write_off_restored"
    if line.kind == "refund" and line.amount < 0:
        return "refund_returned"
    return line.kind


def _part_of(account: str) -> str:
    return account if account in ("interest", "fees") else "principal"
