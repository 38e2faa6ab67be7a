"""What a list says about one contract."""

from datetime import date

from heatbill_contracts.customers import Contract
from heatbill_contracts.metering import Reading
from heatbill_contracts.sepa import Bic, Iban, MandateId
from heatbill_contracts.takeover import YearsHeat, YearsInstalments
from heatbill_contracts.values import Day, Money, Text, Value


class MandateParts(Value):
    """As much of a mandate as a list gives. Nothing is collected under it while a part is lacking."""

    iban: Iban | None = None
    mandate_id: MandateId | None = None
    mandate_signed_on: Day | None = None
    bic: Bic | None = None
    holder: Text | None = None

    @property
    def lacks(self) -> list[str]:
        return [name for name in ("iban", "mandate_id", "mandate_signed_on") if getattr(self, name) is None]


class Past(Value):
    """What the other services take over."""

    billed_from: date
    readings: list[Reading] = []
    heat_used: list[YearsHeat] = []
    instalments_paid: list[YearsInstalments] = []
    balance: Money | None = None
    """None if the list has no column for it."""


class Entry(Value):
    contract: Contract
    past: Past
    incomplete_mandate: MandateParts | None = None
