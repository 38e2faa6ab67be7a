"""What a clerk gives to charge something that no price sheet has, or to credit part of a bill."""

from decimal import Decimal
from typing import Annotated, Literal
from uuid import UUID, uuid4

from pydantic import Field

from heatbill_contracts.values import Day, Id, Input, PositiveAmount, PositiveQuantity, Quantity, Text
from heatbill_pricing.rounding import cents

MAX_LINES = 50

Unit = Literal["each", "h", "m"]
_Percent = Annotated[Quantity, Field(lt=100)]


class _Order(Input):
    order_id: UUID = Field(default_factory=uuid4, description="An order that is given again takes effect once.")
    issued_on: Day


class ChargeLine(Input):
    text: Text
    price: Annotated[PositiveAmount, Field(lt=10_000_000)] = Field(description="Net, for one unit.")
    quantity: Annotated[PositiveQuantity, Field(lt=1_000_000)] = Decimal(1)
    unit: Unit = "each"
    vat_percent: _Percent | None = Field(default=None, description="Default: the rate on heat on `issued_on`.")

    @property
    def net(self) -> Decimal:
        return cents(self.price, times=self.quantity)


class ChargeOrder(_Order):
    contract_id: Id
    lines: list[ChargeLine] = Field(min_length=1, max_length=MAX_LINES)
    supplied_on: Day | None = Field(default=None, description="When the work was done. Default: `issued_on`.")
    on_next_bill: bool = Field(
        default=False, description="Issue nothing. The lines go on the first heat bill dated `issued_on` or later."
    )


class CreditLine(Input):
    text: Text
    net: PositiveAmount
    vat_percent: _Percent | None = Field(
        default=None, description="One of the bill's rates. Default: all of them, in proportion."
    )


class CreditOrder(_Order):
    number: Id = Field(description="The bill's.")
    lines: list[CreditLine] = Field(min_length=1, max_length=MAX_LINES)
