"""An account in the middle of a replay: its items, the customer's money, and how the one pays the other."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from heatbill_contracts.billing import VatTotal
from heatbill_contracts.ledger import Account, Kind
from heatbill_contracts.receivables import Instalment, OpenItem
from heatbill_contracts.tariffs import VatRate
from heatbill_contracts.values import ONE_DAY, ZERO
from heatbill_pricing import vat
from heatbill_pricing.interest import Accrual, BaseRates
from heatbill_receivables.account import postings
from heatbill_receivables.account.facts import Billed, Occasion
from heatbill_receivables.account.postings import Postings, Slot


class Rates(NamedTuple):
    base: BaseRates
    vat: Sequence[VatRate]


class Cause(NamedTuple):
    """What an entry is posted for."""

    day: date
    kind: Kind
    reference: str


@dataclass
class Item:
    name: str
    kind: Literal["bill", "instalment", "other"]
    due_on: date
    accrual: Accrual
    accrued_through: date
    principal: Decimal = ZERO
    interest: Decimal = ZERO
    fees: Decimal = ZERO
    lump_sum: Decimal = ZERO
    for_day: date | None = None
    vat_totals: Sequence[VatTotal] = ()
    replaced_by: str | None = None
    deducted: list["Advance"] = field(default_factory=list)
    written_off: list[tuple[Decimal, Decimal | None, Decimal]] = field(default_factory=list)
    """Amount, VAT rate and VAT."""
    void: bool = False
    """A bill that is known to be reversed, also on the days before: it is neither dunned nor collected."""
    disputed: bool = False
    collectable: bool = True
    collected: bool = False
    came_back: bool = False
    reminder_fees: list[Decimal] = field(default_factory=list)
    """One for each reminder that stands, so its length is the level reached."""
    reminded_on: date | None = None

    @property
    def is_open(self) -> bool:
        return bool(self.principal or self.interest or self.fees)

    @property
    def account(self) -> Account:
        return "instalment" if self.kind == "instalment" else "principal"

    def view(self) -> OpenItem:
        amounts = {"principal": self.principal, "interest": self.interest, "fees": self.fees}
        return OpenItem(item=self.name, kind=self.kind, due_on=self.due_on, **amounts)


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

    def take(self, amount: Decimal) -> "Advance":
        """Splits off a part. The last part takes what is left of the VAT."""
        part_vat = self.vat if amount == self.amount else vat.contained_in(amount, self.vat_percent)
        self.amount, self.vat = self.amount - amount, self.vat - part_vat
        return replace(self, amount=amount, vat=part_vat)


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
        return self.money + sum(each.amount for each in self.advances)


@dataclass
class State:
    rates: Rates
    items: dict[str, Item] = field(default_factory=dict)
    advances: list[Advance] = field(default_factory=list)
    credit: Decimal = ZERO
    unbilled: dict[str, Unbilled] = field(default_factory=dict)
    keeps_credit: bool = False
    has_plan: bool = False
    billed_through: date = date.min
    postings: Postings = field(default_factory=dict)
    received: dict[str, Decimal] = field(default_factory=lambda: defaultdict(Decimal))
    """By source, what became an instalment."""
    next_change: date | None = None
    """The first day after the replay on which a fact or an instalment waits."""

    def post(
        self,
        cause: Cause,
        debit: Account,
        credit: Account,
        amount: Decimal,
        item: Item | None = None,
        tax: tuple[Decimal | None, Decimal] = (None, ZERO),
    ) -> None:
        if amount:
            slot = Slot(*cause, item.name if item else None, debit, credit, tax[0])
            postings.add(self.postings, slot, amount, tax[1])

    def open_items(self) -> list[Item]:
        """The oldest due first."""
        return sorted((item for item in self.items.values() if item.is_open), key=lambda item: item.due_on)

    def standing_for(self, name: str | None) -> Item | None:
        """The item of that name, or the bill that has taken its place."""
        item = self.items.get(name or "")
        return self.standing_for(item.replaced_by) if item and item.replaced_by else item

    def refundable(self, day: date) -> Decimal:
        """On the day of a reversal, its replacement may be on its way."""
        ahead = sum(each.amount for each in self.advances if each.account == "prepaid")
        return self.credit + ahead + sum(each.worth for each in self.unbilled.values() if each.since < day)

    def accrue(self, day: date) -> None:
        """Interest runs from the day after the due date, through the day of payment."""
        for item in self.items.values():
            if item.principal and day > (since := max(item.due_on, item.accrued_through)):
                for last_day, amount in item.accrual.run(item.principal, since + ONE_DAY, day):
                    item.interest += amount
                    self.post(Cause(last_day, "interest", item.name), "interest", "interest_income", amount, item)
                item.accrued_through = day

    def pay(self, cause: Cause, source: Account, amount: Decimal, items: Iterable[Item]) -> Decimal:
        """Item by item: fees, then interest, then principal (§ 367 BGB). Returns what is left over."""
        for item in items:
            fees = min(amount, item.fees)
            interest = min(amount - fees, item.interest)
            principal = min(amount - fees - interest, item.principal)
            item.fees, item.interest, item.principal = (
                item.fees - fees,
                item.interest - interest,
                item.principal - principal,
            )
            amount -= fees + interest + principal
            self.post(cause, source, "fees", fees, item)
            self.post(cause, source, "interest", interest, item)
            if item.kind == "instalment":
                self.receive_instalment(cause, source, principal, item.for_day, item)
            else:
                self.post(cause, source, "principal", principal, item)
        return amount

    def receive_instalment(
        self, cause: Cause, source: Account, amount: Decimal, for_day: date | None, item: Item | None = None
    ) -> None:
        """VAT arises now (§ 13 (1) UStG). It is rounded on a payment's whole, as the bill will show it."""
        if amount:
            percent, before = vat.percent_on(cause.day, self.rates.vat), self.received[cause.reference]
            tax = vat.contained_in(before + amount, percent) - (vat.contained_in(before, percent) if before else 0)
            self.received[cause.reference] += amount
            self.post(cause, source, "instalment" if item else "prepaid", amount, item, (percent, tax))
            self.advances.append(
                Advance(cause.reference, cause.day, amount, percent, tax, for_day, "demanded" if item else "prepaid")
            )

    def add_credit(self, cause: Cause, source: Account, amount: Decimal) -> None:
        self.credit += amount
        self.post(cause, source, "credit", amount)

    def set_off_credit(self, day: date) -> None:
        if self.credit:
            items = (each for each in self.open_items() if not each.disputed)
            wanted = (each for each in items if not (self.keeps_credit and each.kind == "instalment"))
            self.credit = self.pay(Cause(day, "set_off", f"credit/{day}"), "credit", self.credit, wanted)

    def settles(self, last_day: date, occasion: Occasion) -> Callable[[Advance], bool]:
        """Which advances a bill up to that day deducts. In mid-plan, what is paid ahead is the next instalment."""
        takes_unnamed = not (occasion == "interim" and self.has_plan)
        return lambda each: occasion == "move_out" or (each.for_day <= last_day if each.for_day else takes_unnamed)

    def instalments_for(self, last_day: date, occasion: Occasion = "period") -> list[Instalment]:
        """What a bill up to that day deducts. The rest of a payment that was deducted in part has an id of its own.

        Those of a reversed bill are left out: billing has them, whether or not the reversal has reached us.
        """
        settles = self.settles(last_day, occasion)
        left: dict[str, Decimal] = defaultdict(Decimal)
        offered: dict[tuple[date, str], Decimal] = defaultdict(Decimal)
        for advance in self.advances:
            left[advance.source] += advance.amount
            if advance.amount and settles(advance):
                offered[advance.paid_on, advance.source] += advance.amount
        return [
            Instalment(instalment_id=f"{source}+{used}" if used else source, paid_on=paid_on, amount=amount)
            for (paid_on, source), amount in sorted(offered.items())
            for used in [self.received[source] - left[source]]
        ]
