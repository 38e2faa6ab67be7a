"""An account in the middle of a replay: how its interest runs, and how money pays its items."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from heatbill_contracts.ledger import Account, Kind
from heatbill_contracts.receivables import Instalment
from heatbill_contracts.tariffs import VatRate
from heatbill_contracts.values import ONE_DAY, ZERO
from heatbill_pricing import vat
from heatbill_pricing.interest import BaseRates
from heatbill_receivables.account import postings
from heatbill_receivables.account.facts import Occasion
from heatbill_receivables.account.items import Advance, Item, Unbilled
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
class State:
    rates: Rates
    items: dict[str, Item] = field(default_factory=dict)
    advances: list[Advance] = field(default_factory=list)
    credit: Decimal = ZERO
    credit_since: date = date.min
    """When it last grew, or a bill last told the customer what becomes of it."""
    credit_for_instalment: Decimal = ZERO
    """What the first instalment since that day will take of it."""
    later_refunds: Decimal = ZERO
    """Those that are on record for a day after the replay."""
    unbilled: dict[str, Unbilled] = field(default_factory=dict)
    keeps_credit: bool = False
    has_plan: bool = False
    is_taken_over: bool = False
    billed_through: date = date.min
    postings: Postings = field(default_factory=dict)
    received: dict[str, Decimal] = field(default_factory=lambda: defaultdict(Decimal))
    """By source, what became an instalment."""
    next_change: date | None = None
    """The first day after the replay on which a fact or an instalment waits."""
    _credit_before: Decimal = ZERO

    def post(
        self,
        cause: Cause,
        debit: Account,
        credit: Account,
        amount: Decimal,
        item: Item | None = None,
        tax: tuple[Decimal | None, Decimal] = (None, ZERO),
        received_on: date | None = None,
    ) -> None:
        if amount:
            slot = Slot(*cause, item.name if item else None, debit, credit, tax[0], received_on)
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
        ahead = sum(advance.amount for advance in self.paid_ahead())
        left_by_bills = sum(kept.worth for kept in self.unbilled.values() if kept.since < day)
        return self.credit + ahead + left_by_bills - self.later_refunds

    def payable_refund(self) -> Decimal:
        """Credit pays the next instalment, and this rest is to be paid out (§ 25 (3) AVBFernwärmeV)."""
        owed_on_reversed_bills = -sum(min(kept.worth, ZERO) for kept in self.unbilled.values())
        return max(self.credit - self.credit_for_instalment - self.later_refunds - owed_on_reversed_bills, ZERO)

    def paid_ahead(self) -> list[Advance]:
        """Instalments that were received before they were demanded."""
        return [advance for advance in self.advances if advance.account == "prepaid"]

    def accrue(self, day: date) -> None:
        """Interest runs from the day after the due date, through the day of payment."""
        for item in self.items.values():
            if item.principal and day > (since := max(item.late_after, item.accrued_through)):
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
            item.fees, item.interest = item.fees - fees, item.interest - interest
            amount -= fees + interest + principal
            self.post(cause, source, "fees", fees, item)
            self.post(cause, source, "interest", interest, item)
            self.pay_principal(cause, source, principal, item)
        return amount

    def pay_principal(self, cause: Cause, source: Account, amount: Decimal, item: Item) -> None:
        item.principal -= amount
        if item.kind == "instalment":
            self.receive_instalment(cause, source, amount, item.for_day, item)
        else:
            self.post(cause, source, "principal", amount, item)

    def receive_instalment(
        self, cause: Cause, source: Account, amount: Decimal, for_day: date | None, item: Item | None = None
    ) -> None:
        """VAT arises now (§ 13 (1) UStG). It is rounded on a payment's whole, as the bill will show it."""
        if amount:
            percent, before = vat.percent_on(cause.day, self.rates.vat), self.received[cause.reference]
            self.received[cause.reference] = whole = before + amount
            tax = vat.contained_in(whole, percent)
            if before:
                tax -= vat.contained_in(before, percent)
            self.post(cause, source, "instalment" if item else "prepaid", amount, item, (percent, tax))
            self.advances.append(
                Advance(cause.reference, cause.day, amount, percent, tax, for_day, "demanded" if item else "prepaid")
            )

    def add_credit(self, cause: Cause, source: Account, amount: Decimal) -> None:
        self.credit += amount
        self.post(cause, source, "credit", amount)

    def set_off_credit(self, day: date) -> None:
        """After each step."""
        if self.credit:
            items = filter(self.credit_may_pay, self.open_items())
            self.credit = self.pay(Cause(day, "set_off", f"credit/{day}"), "credit", self.credit, items)
        if self.credit > self._credit_before:
            self.credit_since = day
        self._credit_before = self.credit

    def credit_may_pay(self, item: Item) -> bool:
        return not item.disputed and not (self.keeps_credit and item.kind == "instalment")

    def refund(self, cause: Cause, amount: Decimal) -> Decimal:
        """Out of credit, then what reversed bills have left, then what was paid ahead. Returns what is not there."""
        from_credit = min(amount, self.credit)
        self.credit, left = self.credit - from_credit, amount - from_credit
        self.post(cause, "credit", "bank", from_credit)
        for kept in self.unbilled.values():
            from_kept = min(left, max(kept.worth, ZERO))
            kept.money, left = kept.money - from_kept, left - from_kept
            self.post(cause, "credit", "bank", from_kept)
        for advance in reversed(self.paid_ahead()):
            part = advance.take(min(advance.amount, left))
            left -= part.amount
            self.post(cause, "prepaid", "bank", part.amount, None, (part.vat_percent, part.vat))
        return left

    def settles(self, last_day: date, occasion: Occasion) -> Callable[[Advance], bool]:
        """Which advances a bill up to that day deducts. In mid-plan, what is paid ahead is the next instalment.

        After a takeover a bill may come many months late, so it leaves what was paid after its days to the next.
        """
        takes_unnamed = not (occasion == "interim" and self.has_plan)
        paid_by = last_day if self.is_taken_over else date.max

        def is_of_its_days(paid: Advance) -> bool:
            return paid.for_day <= last_day if paid.for_day else takes_unnamed and paid.paid_on <= paid_by

        return lambda paid: occasion == "move_out" or is_of_its_days(paid)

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
