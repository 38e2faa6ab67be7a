"""An account in the middle of a replay: its items, the customer's money, and how the one pays the other."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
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

    def is_for(self, last_day: date) -> bool:
        return self.for_day is None or self.for_day <= last_day

    def take(self, amount: Decimal) -> "Advance":
        """Splits off a part. The last part takes what is left of the VAT."""
        part_vat = self.vat if amount == self.amount else vat.contained_in(amount, self.vat_percent)
        self.amount, self.vat = self.amount - amount, self.vat - part_vat
        return replace(self, amount=amount, vat=part_vat)


@dataclass
class State:
    rates: Rates
    items: dict[str, Item] = field(default_factory=dict)
    advances: list[Advance] = field(default_factory=list)
    credit: Decimal = ZERO
    keeps_credit: bool = False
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
            tax = vat.contained_in(before + amount, percent) - vat.contained_in(before, percent)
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

    def instalments_for(self, last_day: date) -> list[Instalment]:
        """What a bill up to that day deducts. The rest of a payment that was deducted in part has an id of its own."""
        left: dict[str, Decimal] = defaultdict(Decimal)
        offered: dict[tuple[date, str], Decimal] = defaultdict(Decimal)
        for advance in self.advances:
            left[advance.source] += advance.amount
            if advance.amount and advance.is_for(last_day):
                offered[advance.paid_on, advance.source] += advance.amount
        return [
            Instalment(instalment_id=f"{source}+{used}" if used else source, paid_on=paid_on, amount=amount)
            for (paid_on, source), amount in sorted(offered.items())
            for used in [self.received[source] - left[source]]
        ]
