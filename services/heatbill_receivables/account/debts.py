"""What a payment can go to, and which of that it is meant for."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from heatbill_contracts.values import ZERO
from heatbill_receivables.account.facts import Fact
from heatbill_receivables.account.items import Item, ItemKind, seniority
from heatbill_receivables.account.plans import month_of
from heatbill_receivables.account.steps import AccountReplay

NEAR_ITS_DUE_DATE = timedelta(days=10)


@dataclass(eq=False)
class Debt:
    """An item, or an instalment that is not demanded yet."""

    account: AccountReplay
    name: str
    kind: ItemKind
    due_on: date
    principal: Decimal
    total: Decimal
    item: Item | None = None
    for_day: date | None = None
    """Only of an instalment that is not demanded yet."""

    @property
    def is_disputed(self) -> bool:
        return self.item is not None and self.item.disputed

    @property
    def awaits_bill(self) -> bool:
        return self.item is not None and self.item.awaits_bill

    def comes_to(self, amount: Decimal) -> bool:
        return amount in (self.principal, self.total)


def open_items(account: AccountReplay) -> Iterator[Debt]:
    for item in account.state.open_items():
        yield Debt(account, item.name, item.kind, item.due_on, item.principal, item.total, item=item)


def coming_instalments(account: AccountReplay, payment: Fact, *, less_spare_money: bool = True) -> Iterator[Debt]:
    """What each still lacks. Spare money is credit, and what was paid ahead for no particular month."""
    state = account.state
    ahead: dict[str | None, Decimal] = defaultdict(lambda: ZERO)
    for advance in state.paid_ahead():
        ahead[month_of(advance.for_day) if advance.for_day else None] += advance.amount
    spare = ahead[None] + (ZERO if state.keeps_credit else state.credit) if less_spare_money else ZERO
    for demand in account.coming_instalments(payment):
        name = month_of(demand.for_day)
        lacking = max(demand.plan.amount - ahead[name], ZERO)
        covered = min(spare, lacking)
        spare -= covered
        if unpaid := lacking - covered:
            yield Debt(account, name, "instalment", demand.day, unpaid, unpaid, for_day=demand.for_day)


def by_age(debt: Debt) -> tuple[bool, bool, tuple[date, bool, str]]:
    """What is open comes before what is not demanded yet, and a bill that will be reversed after the other items."""
    is_void = debt.item is not None and debt.item.void
    return debt.for_day is not None, is_void, seniority(debt.due_on, debt.kind, debt.account.contract_id)


def named(names: Sequence[str], debts: Sequence[Debt]) -> list[Debt]:
    """A month names that instalment of each contract, and a replaced item the bill that has taken its place."""
    found = (
        debt
        for name in names
        for debt in debts
        if debt.name == name or (debt.item and debt.item is debt.account.state.standing_for(name))
    )
    return list(dict.fromkeys(found))


def of_amount(amount: Decimal, day: date, debts: Sequence[Debt]) -> list[Debt]:
    """An equal instalment that is due about that day, as a standing order means it. Else the first equal item."""
    equal = [debt for debt in debts if debt.comes_to(amount)]
    timely = [debt for debt in equal if debt.kind == "instalment" and abs(debt.due_on - day) <= NEAR_ITS_DUE_DATE]
    return timely[:1] or [debt for debt in equal if debt.for_day is None][:1]
