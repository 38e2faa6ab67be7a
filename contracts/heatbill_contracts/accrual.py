"""The accrual at a year's end (Verbrauchsabgrenzung): what was supplied by then, and is not in that year's revenue.

Billing knows the days that no bill of that year covers, and accounting knows the bills that were booked after it.
Each answers with these models, and no day is in both answers.
"""

from typing import Literal

from pydantic import Field

from heatbill_contracts.values import Day, Id, Money, Value

Basis = Literal["booked_later", "later_bill", "preview", "estimated_preview", "extrapolated", "unknown"]


class AccrualLine(Value):
    contract_id: Id
    basis: Basis
    first_day: Day | None = None
    last_day: Day
    number: Id | None = Field(default=None, description="The document that it is derived from.")
    document_net: Money | None = Field(default=None, description="That document's whole, or the draft's.")
    kwh: int | None = None
    net: Money | None = Field(description="None where nothing is known to derive it from.")


class AccrualSum(Value):
    basis: Basis
    lines: int
    net: Money


class Accrual(Value):
    last_day: Day = Field(description="Of the fiscal year.")
    sums: list[AccrualSum]
