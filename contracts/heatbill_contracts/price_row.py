"""What the rows of heat prices and of connection costs share."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator, Field

from heatbill_contracts.values import Input, PositiveQuantity, Quantity


def no_thousands_point(number: Decimal) -> Decimal:
    if number >= 1 and number.as_tuple().exponent == -3:
        raise ValueError(f"{number} looks like a thousands point; write {number * 1000:.0f}, or fewer decimals")
    return number


Limit = Annotated[PositiveQuantity, AfterValidator(no_thousands_point)]


class Price(Input):
    price: Quantity
    unit: str
    base: PositiveQuantity | None = Field(default=None, description="What the sheet's clause starts from.")
    gross: dict[Annotated[str, Field(pattern=r"^\d{1,2}$")], Quantity] = Field(
        default={}, description="As printed, by VAT percent. Only the audit reads it."
    )


def check_rising(limits: Sequence[Decimal | None], name: str) -> None:
    for row, (lower, upper) in enumerate(pairwise(limits), start=1):
        if lower is None:
            raise ValueError(f"row {row} needs {name}; only the last row may be without")
        if upper is not None and upper <= lower:
            raise ValueError(f"{name} of row {row + 1} is {upper}, but must be above the {lower} of row {row}")
