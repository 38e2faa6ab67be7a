"""What can happen to an account. A fact keeps the settings it was made under, so a new setting rewrites no history."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from heatbill_contracts.billing import VatTotal
from heatbill_contracts.customers import Customer
from heatbill_contracts.values import ZERO, Period, Value
from heatbill_pricing.rules import BillingRules

Action = Literal["dispute", "resolve", "defer", "waive_interest", "waive_fees", "write_off"]
Occasion = Literal["period", "interim", "move_out"]


class LateTerms(Value):
    points: Decimal
    """Above the base rate."""
    lump_sum: Decimal
    """What the reminders of one item cost at least."""


class Payer(Value):
    customer: Customer
    price_sheet: str


class _Fact(Value):
    id: str
    """With the kind, unique within the account."""
    day: date


class Planned(_Fact):
    """Of the plans that have begun by a month, the one made last holds."""

    kind: Literal["plan"] = "plan"
    first_due_on: date
    amount: Decimal
    rules: BillingRules
    late: LateTerms
    reason: str


class Paid(_Fact):
    kind: Literal["payment"] = "payment"
    amount: Decimal
    item: str | None = None
    instalment_for: date | None = None


class Returned(_Fact):
    """The payment of this id came back, and counts as never made."""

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
    supplied: Period | None = None
    replaces: str | None = None

    @property
    def gross(self) -> Decimal:
        return sum((each.net + each.vat for each in self.vat_totals), ZERO)


class Reversed(_Fact):
    """The bill of this id was reversed, so it was never owed."""

    kind: Literal["reversal"] = "reversal"
    number: str
    """The reversal's own."""
    reason: str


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
    """A direct debit for the item of this id was handed to the bank."""

    kind: Literal["debit"] = "debit"
    collect_on: date


class Reminded(_Fact):
    """A reminder went out. Its fee stands only if it was justified by all that is known now."""

    kind: Literal["reminder"] = "reminder"
    item: str
    fee: Decimal
    smallest_reminded: Decimal


# In this order within a day: a payment on the issue date is an instalment, and counts before a reminder.
FACTS = (Planned, Paid, Returned, Billed, Reversed, Decided, Refunded, Collected, Reminded)
Fact = Annotated[
    Planned | Paid | Returned | Billed | Reversed | Decided | Refunded | Collected | Reminded,
    Field(discriminator="kind"),
]
