"""The events of the receivables service."""

from typing import Literal

from heatbill_contracts.event import Event
from heatbill_contracts.periods import Closing
from heatbill_contracts.values import Day, Id, Money, Text, Value


class Instalment(Value):
    """Money received ahead of the bill (Abschlag), VAT included."""

    instalment_id: Text
    paid_on: Day
    amount: Money


class InstalmentsTotalled(Event):
    """The instalments that a contract's bill is to deduct."""

    type: Literal["instalments.totalled"] = "instalments.totalled"
    closing: Closing
    contract_id: Id
    instalments: list[Instalment]
