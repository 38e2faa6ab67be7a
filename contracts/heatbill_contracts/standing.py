"""How a contract's account stands when a bill is written, so that the bill asks for the right amount."""

from decimal import Decimal
from typing import Literal
from uuid import UUID

from pydantic import Field

from heatbill_contracts.customers import Contract
from heatbill_contracts.event import Event
from heatbill_contracts.values import ZERO, Day, Id, Money, Number, Value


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

    @property
    def total(self) -> Decimal:
        return sum((item.total for item in self.open_items), ZERO) - self.credit


class StandingRequested(Event):
    """Billing is about to issue a one-off invoice or a credit note."""

    type: Literal["standing.requested"] = "standing.requested"
    order_id: UUID
    contract_id: Id
    day: Day


class StandingStated(Event):
    """The answer to `standing.requested`."""

    type: Literal["standing.stated"] = "standing.stated"
    order_id: UUID
    contract_id: Id
    contract: Contract | None = Field(description="None if there is no such contract.")
    account: Standing = Standing()
    direct_debit: bool = Field(default=False, description="What is owed will be collected.")
    vat_percent: Number | None = Field(default=None, description="The rate on heat, on that day.")
