"""The bill, and the events of the billing service."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Literal

from pydantic import Field

from heatbill_contracts.customers import Address, Customer
from heatbill_contracts.event import Event, TwoVersionEvent
from heatbill_contracts.indices import Adjustment
from heatbill_contracts.instalment_invoice import InstalmentInvoice
from heatbill_contracts.messages import Coded
from heatbill_contracts.metering import MeterRegisters, MonthsBefore, WaterMeterRegisters
from heatbill_contracts.network import StatedYear
from heatbill_contracts.periods import Closing
from heatbill_contracts.receivables import Instalment
from heatbill_contracts.sepa import DebitedMandate
from heatbill_contracts.standing import Standing
from heatbill_contracts.values import Day, Id, Money, Number, Period, Text, Value

ONE_OFF = "one_off"
"""The component of a line that a clerk wrote, on an invoice of its own or on a heat bill."""
CREDIT_NOTE = "credit_note"
"""The component of a credit note's lines."""


class LinePart(Value):
    key: str = Field(description="The row of the sheet, such as `small.energy.1`.")
    quantity: Number | None = Field(description="kW, kWh, m³ or the like, as the unit says. None for a lump sum.")
    price: Number
    unit: str


class Line(Value):
    """net = (the sum of quantity × price over the parts) × time, rounded to cents."""

    component: str = Field(
        description="The id of the sheet's charge, such as capacity, or interim_fee; for a connection: contribution, "
        "flat, option, soil, building, paved, work, discount or option_credit; what a clerk wrote: one_off or "
        "credit_note. More may come."
    )
    label: str | None = Field(default=None, description="Its name for the customer. Early bills for heat have none.")
    unit: str | None = Field(default=None, description="Of its quantity, such as kWh, m³ or l/h. None for a lump sum.")
    shortfall: bool = Field(default=False, description="It bills what was not taken of a minimum purchase.")
    builds_on: list[str] = Field(default=[], description="The charges that it is a percentage of, or that it caps.")
    first_day: Day
    last_day: Day
    parts: list[LinePart]
    time: str | None = Field(
        description="Years or months, as the unit says: `181/365`, or `13/30 + 6`. For a connection, a factor: `0.5`."
    )
    calculation: str = Field(description="The arithmetic, for people.")
    net: Money
    vat_percent: Number
    billed_with: Id | None = Field(
        default=None,
        description="The line is negative, and takes back what this interim bill charged, since the year's limits or "
        "best tariff give those days another price.",
    )


class VatTotal(Value):
    percent: Number
    net: Money
    vat: Money


class TariffOption(Coded, Value):
    """One row of the best-tariff comparison."""

    tariff: Id
    label: str | None = Field(default=None, description="Its name for the customer, if the sheet gives one.")
    net: Money | None = Field(description="The whole bill on this tariff. None if the contract does not qualify.")
    chosen: bool
    reason: str


class Charges(Value):
    """What the heat of the supplied days costs."""

    tariff: Id
    consumption_kwh: int
    estimated: bool
    lines: list[Line]
    comparison: list[TariffOption]
    vat_totals: list[VatTotal]
    net: Money
    vat: Money
    gross: Money


class Deduction(Instalment):
    """An instalment with the VAT that it held on the day it was received."""

    vat_percent: Number
    vat: Money


class AsksForMoney(Value):
    """What a document asks its customer to pay, or promises to pay back."""

    account: Standing | None = Field(default=None, description="All else on the account. None on early bills.")
    amount_due: Money | None = Field(
        default=None, description="With the account's open items, less its credit. None on early bills: `balance`."
    )
    refund: Money | None = Field(
        default=None, description="Of a negative `amount_due`, what the next instalment does not take."
    )
    direct_debit: bool = Field(default=False, description="What is owed will be collected.")


class InvoiceIssued(AsksForMoney, Charges, TwoVersionEvent):
    """A bill was issued. It never changes."""

    type: Literal["invoice.issued"] = "invoice.issued"
    kind: Literal["heat", "connection", "one_off"] = Field(
        default="heat",
        description="The others have no heat. A connection's period is the day of signing, a one-off's that of supply.",
    )
    quote_id: Id | None = None
    occasion: Literal["period", "interim", "move_out"] = Field(
        default="period", description="An interim bill stops before the period's end while the supply goes on."
    )
    replaces: Id | None = Field(default=None, description="The reversed bill whose days this one bills again.")
    number: Id = Field(description="Unique, and without gaps within the year of issue.")
    contract_id: Id
    customer: Customer
    supply_address: Address | None = Field(default=None, description="None: the customer's own.")
    customer_group: Text | None = Field(default=None, description="The contract's, on a bill for heat.")
    price_sheet: Id
    period: Period
    billing_year: Period | None = Field(
        default=None, description="The twelve months whose limits it shares with other bills, if they are not `period`."
    )
    supplied: Period
    issued_on: Day
    due_on: Day
    meters: list[MeterRegisters]
    water_meters: list[WaterMeterRegisters] = []
    months_before: MonthsBefore = {}
    price_changes: list[Adjustment] = Field(default=[], description="Of the prices on this bill, how they came about.")
    network_years: list[StatedYear] = Field(default=[], description="What the bill says about the network.")
    instalments: list[Deduction]
    prepaid: Money
    prepaid_vat: Money
    balance: Money = Field(description="gross - prepaid. Negative is the customer's credit.")
    next_instalment: Money | None = Field(
        description="None when the contract has ended, and on an interim or replacing bill that keeps the plan."
    )
    instalments_per_year: int
    first_instalment_on: Day | None = Field(default=None, description="None if the next ones are only printed.")
    instalment_invoice: InstalmentInvoice | None = Field(
        default=None, description="For the instalments that it demands. Early bills have none."
    )
    deduction: Literal["annex", "remainder"] | None = Field(
        default=None,
        description="How a business's documents deduct `instalments`: listed in a file inside the e-invoice, or as an "
        "invoice for the remainder (Restrechnung). This event has the whole amounts either way.",
    )
    mandate: DebitedMandate | None = Field(default=None, description="With `direct_debit`. Early bills have none.")
    supply: Literal["done", "expected", "open"] | None = Field(
        default=None,
        description="Of a connection: `supplied` is the day on which it was finished, or is to be. If that is open, "
        "and on early bills, it is the day of signing.",
    )
    settings_id: Id | None = Field(default=None, description="Names the utility's settings that it was issued with.")
    envelope_id: Text | None = Field(
        default=None, description="It goes out with its customer's other bills, which `envelope.closed` lists."
    )

    @property
    def is_supplied(self) -> bool:
        """False of a connection that is invoiced before it is finished."""
        return self.supply not in ("expected", "open")

    @property
    def asked_for(self) -> Decimal:
        """`amount_due`, also of a bill that has none."""
        return self.balance if self.amount_due is None else self.amount_due

    @property
    def needs_version_2(self) -> bool:
        return self.kind == "one_off"


class EnvelopeClosed(Event):
    """A closing has billed or held all of one customer's contracts. Its bills go out together."""

    type: Literal["envelope.closed"] = "envelope.closed"
    envelope_id: Text
    customer_id: Id
    numbers: list[Id] = Field(min_length=1, description="Every bill that has this `envelope_id`.")


class InvoiceCredited(AsksForMoney, Event):
    """Part of a bill was taken back (Rechnungskorrektur), such as for goodwill. Its amounts are positive."""

    type: Literal["invoice.credited"] = "invoice.credited"
    number: Id = Field(description="Its own, from the same series as the bills.")
    contract_id: Id
    customer: Customer
    supply_address: Address | None = None
    issued_on: Day
    original_number: Id
    original_issued_on: Day
    supplied: Period = Field(description="The original's.")
    lines: list[Line]
    vat_totals: list[VatTotal]
    net: Money
    vat: Money
    gross: Money
    settings_id: Id | None = None


class InvoiceReversed(TwoVersionEvent):
    """A bill was reversed in full (Stornorechnung). Its days and its instalments are unbilled again."""

    type: Literal["invoice.reversed"] = "invoice.reversed"
    number: Id = Field(description="Its own, from the same series as the bills.")
    contract_id: Id
    customer: Customer
    issued_on: Day
    reason: Text
    original: InvoiceIssued
    credit_notes: list[InvoiceCredited] = Field(
        default=[], description="The original's. They are reversed with it, so nothing is taken back twice."
    )

    @property
    def vat_totals(self) -> list[VatTotal]:
        """What it takes back at each rate."""
        return not_credited(self.original, self.credit_notes)

    @property
    def gross(self) -> Decimal:
        """What it takes back."""
        return self.original.gross - sum(note.gross for note in self.credit_notes)

    @property
    def needs_version_2(self) -> bool:
        return self.original.needs_version_2 or bool(self.credit_notes)


def not_credited(bill: InvoiceIssued, credit_notes: Sequence[InvoiceCredited]) -> list[VatTotal]:
    """What those credit notes have left of the bill, at each of its rates."""
    left = {total.percent: total for total in bill.vat_totals}
    for credited in (total for note in credit_notes for total in note.vat_totals):
        before = left[credited.percent]
        left[before.percent] = VatTotal(
            percent=before.percent, net=before.net - credited.net, vat=before.vat - credited.vat
        )
    return list(left.values())


class SettlementHeld(Coded, Event):
    """A contract cannot be billed until its cause is mended."""

    type: Literal["settlement.held"] = "settlement.held"
    closing: Closing
    contract_id: Id
    reason: str
