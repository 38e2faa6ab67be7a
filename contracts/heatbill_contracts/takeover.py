"""What a contract brings along from the books that heatbill takes over."""

from typing import Literal

from pydantic import Field

from heatbill_contracts.customers import Contract
from heatbill_contracts.event import Event
from heatbill_contracts.metering import Reading
from heatbill_contracts.values import Day, Money, Value


class YearsHeat(Value):
    year: int
    kwh: int = Field(description="It is printed on the next year's bill as it is given.")


class YearsInstalments(Value):
    year: int
    amount: Money = Field(description="The sum counts as received on that year's last day.")


class ContractTakenOver(Event):
    """A contract was taken over with its past. A later event replaces the figures that it gives, and adds nothing."""

    type: Literal["contract.taken_over"] = "contract.taken_over"
    contract: Contract
    billed_from: Day = Field(description="The first day that heatbill bills.")
    day: Day = Field(description="The takeover's own. No new instalment falls due before it.")
    dunning_from: Day = Field(description="No reminder goes out and no interest runs before it.")
    readings: list[Reading] = []
    heat_used: list[YearsHeat] = []
    instalments_paid: list[YearsInstalments] = []
    balance: Money | None = Field(
        default=None, description="Owed with the next bill. Negative is credit. It bears no VAT. None: not given."
    )

    @property
    def contract_id(self) -> str:
        return self.contract.contract_id
