"""The parts of a year's report, as each service answers them. Lists by month have twelve entries, January first."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from heatbill_contracts.messages import Message
from heatbill_contracts.values import ZERO, Money, Number, Period, Value

FIRST_YEAR, LAST_YEAR = 1971, 2198
Year = Annotated[int, Field(ge=FIRST_YEAR, le=LAST_YEAR)]
MONTHS = range(1, 13)

Age = Literal["not_due", "up_to_30", "up_to_90", "up_to_365", "older"]
"""By the days since an item fell due."""
Case = Literal["house", "apartments", "industry"]


def days_of(year: int) -> Period:
    return Period(first_day=date(year, 1, 1), last_day=date(year, 12, 31))


class GroupHeat(Value):
    customer_group: str | None = Field(description="As the bills have it.")
    contracts: int
    kwh: int
    kwh_by_month: list[int]


class HeatSold(Value):
    """The heat on the bills that are not reversed, in the months in which it was supplied."""

    kwh: int
    kwh_by_month: list[int]
    groups: list[GroupHeat] = Field(description="The largest first.")
    billed_days: int = Field(description="The days of the year that are billed, added up over all contracts.")
    invoiced_kwh: int = Field(description="On the bills whose supply ends in the year, whenever it began.")
    invoiced_net: Money = Field(description="Of all invoices whose supply ends in the year, less their corrections.")


class Balances(Value):
    """At the end of a year, with VAT."""

    debtors: Money = Field(description="Open bills, interest and fees, less credit.")
    advances: Money = Field(description="The instalments that were received, and that no bill has deducted.")


class ChargeRevenue(Value):
    kind: str
    label: str | None = Field(description="Where the kind is a sheet's charge.")
    net: Money


class JournalYear(Value):
    """What the journal has booked into the year."""

    revenue: list[ChargeRevenue]
    revenue_net: Money
    bad_debts_net: Money = Field(description="What was written off, less what came in after all.")
    balances: Balances
    balances_by_date: Balances = Field(description="With each document on its own date, as the ledger has it.")


class Instalments(Value):
    """With VAT. held_at_start + taken_over + received - deducted = held_at_end."""

    due_by_month: list[Money]
    received_by_month: list[Money] = Field(description="Less what came back or was refunded.")
    held_at_start: Money
    taken_over: Money = Field(description="Received by the books that heatbill took over from.")
    received: Money
    deducted: Money = Field(description="By the bills that were issued in the year.")
    held_at_end: Money


class LedgerYear(Value):
    """What the customers' accounts have posted on the days of the year."""

    instalments: Instalments
    balances: Balances


class AgeBand(Value):
    age: Age
    items: int = 0
    amount: Money = ZERO


class AgedItems(Value):
    """What was open at the end of a day, with interest and fees."""

    day: date
    ages: list[AgeBand]
    total: Money
    credit: Money = Field(description="Credit and instalments paid ahead. `total` is not lowered by it.")


class MixedPrice(Value):
    """What a comparison case pays for twelve months at one day's prices. Either the figures, or a problem."""

    case: Case
    capacity_kw: int
    kwh: int
    gross: Money | None = None
    net_ct_per_kwh: Number | None = None
    gross_ct_per_kwh: Number | None = None
    problem: Message | None = None


class SheetPrices(Value):
    sheet_id: str
    name: str
    valid_from: date = Field(description="The first day of the year with these prices and this VAT rate.")
    vat_percent: Number
    cases: list[MixedPrice]
