"""What follows from a customer's request in the portal."""

from typing import Literal

from pydantic import Field

from heatbill_contracts.event import Event
from heatbill_contracts.values import Day, Id, Money


class InstalmentGranted(Event):
    """A clerk has agreed to the instalment that a customer asked for. It holds as soon as the notice allows."""

    type: Literal["instalment.granted"] = "instalment.granted"
    contract_id: Id
    request_id: int = Field(ge=1, lt=2**31)
    day: Day
    amount: Money
