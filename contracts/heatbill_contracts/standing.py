"""How a contract's account stands when a bill is written, so that the bill asks for the right amount."""

from decimal import Decimal
from typing import Literal

from pydantic import Field

from heatbill_contracts.values import ZERO, Day, Money, Value

OLD_BALANCE = "Altsaldo"
"""The item for what was owed in the books that were taken over. It is German, since the customer's bank shows it."""


class OpenItem(Value):
    item: str = Field(description="An invoice number, or an instalment such as `2026-03`.")
    kind: Literal["bill", "instalment", "other"]
    due_on: Day
    principal: Money
    interest: Money
    fees: Money

    @property
    def total(self) -> Decimal:
        return self.principal + self.interest + self.fees


class Standing(Value):
    """The account on a document's day of issue, apart from that document itself."""

    open_items: list[OpenItem] = Field(default=[], description="What is asked for with it, the oldest first.")
    credit: Money = Field(default=ZERO, description="The customer's money, such as what was paid on a reversed bill.")
    being_collected: Money = Field(default=ZERO, description="Open, but in a debit file, and so not asked for.")
    disputed: Money = Field(default=ZERO, description="Open, but disputed, and so not asked for.")
    not_collected: list[str] = Field(default=[], description="The open items that no direct debit will take.")
    next_instalment: Money = Field(default=ZERO, description="So much credit is kept for it, and not refunded.")
    instalments_from: Day | None = Field(default=None, description="No new instalment falls due before this day.")

    @property
    def total(self) -> Decimal:
        return sum((item.total for item in self.open_items), ZERO) - self.credit
