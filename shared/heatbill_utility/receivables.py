"""How the utility collects its money: interest, reminders and its bank account."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from heatbill_contracts.sepa import Bic, CreditorId, Iban
from heatbill_contracts.values import Amount, Input, PositiveAmount, Quantity

Days = Annotated[int, Field(ge=1, le=365)]


class ReceivablesRules(Input):
    full_load_hours: int | None = Field(default=None, ge=100, le=8760)
    credit: Literal["set_off", "refund"] = "set_off"
    plans_after_vat_change: Literal["businesses", "everyone", "nobody"] = "businesses"  # who gets a new invoice
    consumer_points: Quantity = Decimal(5)  # § 288 (1) BGB
    business_points: Quantity = Decimal(9)  # § 288 (2) BGB
    business_lump_sum: Amount = Decimal("40.00")  # § 288 (5) BGB
    reminder_days: tuple[Days, Days, Days] = (7, 21, 35)
    days_between_reminders: Days = 14
    smallest_reminded: PositiveAmount = Decimal("5.00")
    approve_reminders: bool = False
    cut_off_notice_days: int = Field(default=18, ge=14, le=365)  # § 33 (2) AVBFernwärmeV: two weeks, and the post


class Bank(Input):
    iban: Iban
    bic: Bic | None = None
    other_ibans: list[Iban] = []
    creditor_id: CreditorId | None = None
    notice_days: Days = 14  # before a direct debit, unless the terms of supply agree on fewer
