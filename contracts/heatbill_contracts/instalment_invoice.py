"""An instalment plan as an invoice for advance payments (Anzahlungsrechnung, § 14 (5) UStG)."""

from datetime import date
from decimal import Decimal

from pydantic import Field

from heatbill_contracts.values import Day, Id, Money, Number, Period, Value


class InstalmentsAtRate(Value):
    """Equal instalments. `net` and `vat` are those of each one."""

    vat_percent: Number
    net: Money
    vat: Money
    due_on: list[Day] = Field(min_length=1)

    @property
    def gross(self) -> Decimal:
        return self.net + self.vat


class InstalmentInvoice(Value):
    """Nothing is booked for it, since the VAT on an instalment arises when that is paid."""

    number: Id | None = Field(description="From a series of its own, without gaps. None on a draft.")
    supplied: Period = Field(description="The days whose heat it is expected to pay for.")
    instalments: list[InstalmentsAtRate] = Field(min_length=1, description="In order of time.")
    replaces: Id | None = Field(default=None, description="The contract's one before, where its issuer knows it.")

    @property
    def due_on(self) -> list[date]:
        return [day for equal in self.instalments for day in equal.due_on]
