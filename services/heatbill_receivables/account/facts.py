"""What can happen to an account. A fact keeps the settings it was made under, so a new setting rewrites no history.

A joint fact concerns several accounts. Each of them has it under the same id, and they are replayed together.
"""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from heatbill_contracts.billing import VatTotal
from heatbill_contracts.customers import Customer
from heatbill_contracts.messages import Coded
from heatbill_contracts.values import ZERO, Period, Value
from heatbill_pricing.rules import BillingRules
from heatbill_receivables.account.editions import Edition

Action = Literal["dispute", "resolve", "defer", "waive_interest", "waive_fees", "write_off"]
Occasion = Literal["period", "interim", "move_out"]


class LateTerms(Value):
    points: Decimal
    """Above the base rate."""
    lump_sum: Decimal
    """What being reminded of one item costs at least."""


class Payer(Value):
    customer: Customer
    price_sheet: str


class _Fact(Value):
    id: str
    """With the kind, unique within the account."""
    day: date
    edition: Edition = Edition.DUNNING_BY_ITEM


class Planned(Coded, _Fact):
    """Of the plans that have begun by a month, the one made last holds."""

    kind: Literal["plan"] = "plan"
    first_due_on: date
    amount: Decimal
    rules: BillingRules
    per_year: int | None = None
    """None: as in `rules`."""
    late: LateTerms
    reason: str


class Paid(_Fact):
    kind: Literal["payment"] = "payment"
    amount: Decimal
    item: str | None = None
    later_items: list[str] = Field(default_factory=list)
    """The further bills and months that it names, in its order."""
    instalment_for: date | None = None
    for_year: int | None = None
    part_of: str | None = None
    """The direct debit of several items that this is one item's part of."""

    @property
    def items(self) -> list[str]:
        """The months and bills that it names, in its order."""
        month = f"{self.instalment_for:%Y-%m}" if self.instalment_for else None
        return [name for name in (month, self.item, *self.later_items) if name]


class PaidJointly(_Fact):
    """One transfer pays several of a customer's contracts. The replay works out what each gets."""

    kind: Literal["joint_payment"] = "joint_payment"
    amount: Decimal
    """Of the whole transfer."""
    items: list[str] = []
    """The bills and months that it names, in its order."""
    spared: list[str] = []
    """This account's bills to another payer, which it pays only by naming them."""
    for_year: int | None = None


class Returned(Coded, _Fact):
    """The payment or the refund of this id came back, and counts as never made."""

    kind: Literal["return"] = "return"
    item: str | None = None
    fee: Decimal
    reason: str
    was_mistake: bool = False
    """It never belonged here, so no money moved either way."""


class Billed(_Fact):
    kind: Literal["bill"] = "bill"
    due_on: date
    vat_totals: list[VatTotal]
    last_day: date | None
    """Of its period, or of the cut one. It replaces the instalments up to then. None if it is not for heat."""
    keeps_credit: bool
    """Credit waits to be refunded, and is not set against instalments."""
    late: LateTerms
    payer: Payer | None = None
    """Of a connection, which is billed before there is a supply contract, and may be the landlord's."""
    occasion: Occasion = "period"
    period_starts_on: date | None = None
    """Of its billing year."""
    supplied: Period | None = None
    replaces: str | None = None
    is_one_off: bool = False
    """It is owed by the contract's holder, and collected under the mandate."""
    instalment: Decimal | None = None
    """No more than this stays demanded of each open instalment that was set by a bill which it replaces."""
    late_after: date | None = None
    """Of a backdated bill: the end of its days to pay, counted from when it was really issued."""

    @property
    def gross(self) -> Decimal:
        return _gross(self.vat_totals)


class Reversed(_Fact):
    """The bill of this id was reversed, so it was never owed."""

    kind: Literal["reversal"] = "reversal"
    number: str
    """The reversal's own."""
    reason: str


class Credited(_Fact):
    """The credit note of this id takes back part of a bill."""

    kind: Literal["credit"] = "credit"
    item: str
    vat_totals: list[VatTotal]

    @property
    def gross(self) -> Decimal:
        return _gross(self.vat_totals)


class Decided(_Fact):
    """A clerk's decision about an item."""

    kind: Literal["decision"] = "decision"
    action: Action
    item: str
    until: date | None = None
    reason: str


class Refunded(_Fact):
    kind: Literal["refund"] = "refund"
    amount: Decimal
    reason: str


class Collected(_Fact):
    """A direct debit for an item was put into a file for the bank."""

    kind: Literal["debit"] = "debit"
    collect_on: date
    of_item: str | None = None
    """None: the item of this id."""

    @property
    def item(self) -> str:
        return self.of_item or self.id


class Cancelled(_Fact):
    """The debit or the refund of this id was never made, and counts as never recorded. A reminder is withdrawn."""

    kind: Literal["cancellation"] = "cancellation"


class SetOff(_Fact):
    """Jointly, before a reminder: credit on any of the customer's accounts pays what is overdue on the others."""

    kind: Literal["set_off"] = "set_off"
    items: list[str]
    """What is overdue on this account."""


class Reminded(_Fact):
    """A letter went out, jointly for the accounts that it lists. It costs nothing if it proves baseless."""

    kind: Literal["reminder"] = "reminder"
    item: str
    """The oldest of this account."""
    later_items: list[str] = []
    fee: Decimal
    """Of this account's sheet. Only the account with the letter's oldest item is charged."""
    smallest_reminded: Decimal
    level: int | None = None
    grace_days: int = 0
    """After so many days overdue, an item is reason for a first letter, and bears the lump sum."""

    @property
    def items(self) -> list[str]:
        return [self.item, *self.later_items]


class TakenOver(_Fact):
    """What the account brings along from other books, as of the first billed day. Only the last one counts."""

    kind: Literal["takeover"] = "takeover"
    taken_over_on: date
    dunning_from: date
    balance: Decimal = ZERO
    """Negative is credit."""
    instalments_paid: dict[int, Decimal] = {}
    """By year."""
    instalment: Decimal | None = None
    """What the customer was used to paying."""


def _gross(vat_totals: list[VatTotal]) -> Decimal:
    return sum((total.net + total.vat for total in vat_totals), ZERO)


Fact = Annotated[
    Planned
    | Paid
    | PaidJointly
    | Returned
    | Billed
    | Reversed
    | Credited
    | Decided
    | Refunded
    | Collected
    | Cancelled
    | SetOff
    | Reminded
    | TakenOver,
    Field(discriminator="kind"),
]
