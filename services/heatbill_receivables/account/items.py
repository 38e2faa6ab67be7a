"""What an account holds during a replay: the items that are owed, and the customer's money."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from heatbill_contracts.billing import VatTotal
from heatbill_contracts.ledger import Account
from heatbill_contracts.receivables import OpenItem
from heatbill_contracts.values import ZERO
from heatbill_pricing import vat
from heatbill_pricing.interest import Accrual
from heatbill_receivables.account.editions import Edition
from heatbill_receivables.account.facts import Billed

ItemKind = Literal["bill", "instalment", "other"]


class Reminder(NamedTuple):
    """A letter that listed an item."""

    day: date
    letter_id: str
    level: int
    stands: bool
    """False if what became known later shows that it was baseless."""
    edition: Edition


class Arrears(NamedTuple):
    due_on: date
    undisputed_principal: Decimal


class Loss(NamedTuple):
    """Principal that was written off at one VAT rate. Negative: restored."""

    amount: Decimal
    vat_percent: Decimal | None
    vat: Decimal


@dataclass
class Item:
    name: str
    kind: ItemKind
    opened_on: date
    due_on: date
    accrual: Accrual
    accrued_through: date
    principal: Decimal = ZERO
    interest: Decimal = ZERO
    fees: Decimal = ZERO
    lump_sum: Decimal = ZERO
    for_day: date | None = None
    demanded: Decimal = ZERO
    """An instalment's full amount."""
    plan_id: str | None = None
    """Of an instalment. A plan that a bill has set has that bill's number."""
    vat_totals: Sequence[VatTotal] = ()
    """Of a bill, less its credit notes."""
    replaced_by: str | None = None
    deducted: list["Advance"] = field(default_factory=list)
    written_off: list[Loss] = field(default_factory=list)
    void: bool = False
    """A bill that is known to be reversed, also on the days before: it is neither dunned nor collected."""
    disputed: bool = False
    collectable: bool = True
    collected_on: date | None = None
    """When it was put into a debit file. That is known also on the days before."""
    came_back_on: date | None = None
    reminders: list[Reminder] = field(default_factory=list)
    reminder_fees: Decimal = ZERO
    """Of the letters whose oldest item it was, before they are set off against any lump sum."""
    lump_sum_owed: Decimal = ZERO
    dunning_charged: Decimal = ZERO
    """What has been booked on it for both."""
    arrears: dict[date, Arrears] = field(default_factory=dict)
    """How it stood at the end of each day on which that changed."""
    spared_through: date = date.min
    """Up to this day it bears no interest and is not dunned, even if it is due."""
    deferred_from: date | None = None
    """The day on which it was due before a clerk first deferred it."""
    awaits_bill: bool = False
    """An old balance that no bill has asked for yet. Until then, `due_on` means nothing."""
    asked_by: str | None = None
    """The bill that asks for an old balance. That is known also on the days before."""

    @property
    def late_after(self) -> date:
        return max(self.due_on, self.spared_through)

    @property
    def is_asked_for(self) -> bool:
        return not (self.disputed or self.void or self.awaits_bill)

    @property
    def collected(self) -> bool:
        return self.collected_on is not None

    @property
    def level(self) -> int:
        """Of the last letter that rightly listed it."""
        return next((reminder.level for reminder in reversed(self.reminders) if reminder.stands), 0)

    @property
    def total(self) -> Decimal:
        return self.principal + self.interest + self.fees

    @property
    def is_open(self) -> bool:
        return bool(self.principal or self.interest or self.fees)

    @property
    def gross(self) -> Decimal:
        return sum((total.net + total.vat for total in self.vat_totals), ZERO)

    @property
    def restorable(self) -> Decimal:
        """What is written off. A bill that takes an instalment's place asks for that money anew."""
        return ZERO if self.replaced_by else sum((loss.amount for loss in self.written_off), ZERO)

    @property
    def account(self) -> Account:
        return "instalment" if self.kind == "instalment" else "principal"

    def is_overdue(self, day: date) -> bool:
        return self.is_open and self.late_after < day and self.is_asked_for

    def note_arrears(self, day: date) -> None:
        now = (self.late_after, self.principal if self.is_asked_for else ZERO)
        if now != next(reversed(self.arrears.values()), None):
            self.arrears[day] = Arrears(*now)

    def view(self) -> OpenItem:
        amounts = {"principal": self.principal, "interest": self.interest, "fees": self.fees}
        return OpenItem(item=self.name, kind=self.kind, due_on=self.due_on, **amounts)


def seniority(due_on: date, kind: ItemKind, contract_id: str) -> tuple[date, bool, str]:
    """Sorts a customer's items, the oldest first: by due date, then a bill before an instalment, then by contract."""
    return due_on, kind != "bill", contract_id


class Claim(NamedTuple):
    """An item, among those of several accounts."""

    contract_id: str
    item: Item


def oldest_first(claims: Iterable[Claim]) -> list[Claim]:
    return sorted(claims, key=lambda claim: seniority(claim.item.due_on, claim.item.kind, claim.contract_id))


@dataclass
class Advance:
    """Money that was received as an instalment, and that no bill has deducted yet."""

    source: str
    paid_on: date
    amount: Decimal
    vat_percent: Decimal
    vat: Decimal
    for_day: date | None
    """A day of the period that it is for. None: the next bill's."""
    account: Literal["prepaid", "demanded"]

    def may_pay(self, for_day: date) -> bool:
        """Whether it is for that month's instalment, or for none in particular."""
        return self.for_day is None or self.for_day.replace(day=1) == for_day.replace(day=1)

    def take(self, amount: Decimal) -> "Advance":
        """Splits off a part. The last part takes what is left of the VAT."""
        part_vat = self.vat if amount == self.amount else vat.contained_in(amount, self.vat_percent)
        self.amount, self.vat = self.amount - amount, self.vat - part_vat
        return self.copy(amount, part_vat)

    def copy(self, amount: Decimal, vat: Decimal) -> "Advance":
        return Advance(self.source, self.paid_on, amount, self.vat_percent, vat, self.for_day, self.account)


@dataclass
class Unbilled:
    """What a reversed bill leaves to the one that takes its place."""

    bill: Billed
    since: date
    money: Decimal
    """What was paid on it. Negative: the credit that it gave, and that has been refunded or set off."""
    advances: list[Advance]
    is_released: bool = False

    @property
    def worth(self) -> Decimal:
        return self.money + sum(advance.amount for advance in self.advances)
