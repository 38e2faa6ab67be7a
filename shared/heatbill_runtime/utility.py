"""The utility's own settings, from its utility.toml."""

from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from heatbill_contracts.network import StatedYear
from heatbill_contracts.problems import Problem, Refusal
from heatbill_contracts.sepa import Bic, CreditorId, Iban
from heatbill_contracts.values import Amount, Input, Period, PositiveAmount, Quantity, Text
from heatbill_pricing.rules import BillingRules
from heatbill_runtime.accounting_settings import AccountingSettings
from heatbill_runtime.publisher import SAMPLE_LETTERHEAD, Letterhead, Network
from heatbill_tables import read_toml

Days = Annotated[int, Field(ge=1, le=365)]


class ReceivablesRules(Input):
    full_load_hours: int | None = Field(default=None, ge=100, le=8760)
    credit: Literal["set_off", "refund"] = "set_off"
    consumer_points: Quantity = Decimal(5)  # § 288 (1) BGB
    business_points: Quantity = Decimal(9)  # § 288 (2) BGB
    business_lump_sum: Amount = Decimal("40.00")  # § 288 (5) BGB
    reminder_days: tuple[Days, Days, Days] = (7, 21, 35)
    days_between_reminders: Days = 14
    smallest_reminded: PositiveAmount = Decimal("5.00")


class Bank(Input):
    iban: Iban
    bic: Bic | None = None
    other_ibans: list[Iban] = []
    creditor_id: CreditorId | None = None
    notice_days: Days = 14  # before a direct debit, unless the terms of supply agree on fewer


class Utility(Input):
    name: Text
    sample: bool = False
    """For trials: each document is marked as a sample, and sample facts fill what is missing."""
    letterhead: Letterhead | None = None
    network: Network = Network()
    templates: Path | None = None
    """A folder whose files take the place of the documents' own templates. It may hold a logo."""
    billing: BillingRules = BillingRules()
    receivables: ReceivablesRules = ReceivablesRules()
    bank: Bank | None = None
    accounting: AccountingSettings = AccountingSettings()

    @property
    def effective_letterhead(self) -> Letterhead | None:
        """Never None for a sample, and then always with a tax number or VAT id."""
        if not self.sample:
            return self.letterhead
        own = self.letterhead or SAMPLE_LETTERHEAD
        return own if own.tax_number or own.vat_id else own.model_copy(update={"vat_id": SAMPLE_LETTERHEAD.vat_id})

    def with_years(self, stated: Sequence[StatedYear]) -> "Utility":
        return self.model_copy(update={"network": self.network.with_years(stated)})

    def lacks(self, supplied: Period | None) -> list[str]:
        """The mandatory settings without which no real bill for these days is issued.

        None stands for a bill without heat, such as a connection's or a reversal.
        """
        if self.sample:
            return []
        network = self.network.lacks(supplied) if supplied else []
        if self.letterhead is None:
            return ["letterhead", *network]
        taxed = self.letterhead.tax_number or self.letterhead.vat_id
        return network if taxed else ["letterhead.tax_number or vat_id", *network]


SAMPLE_UTILITY = Utility(
    name="Musterwärme GmbH (Muster, kein echter Versorger)", sample=True, letterhead=SAMPLE_LETTERHEAD
)


def load_utility(path: Path | None) -> Utility:
    if path is None:
        return SAMPLE_UTILITY
    utility = read_toml(path, Utility)
    if utility.templates is None:
        return utility
    folder = (path.parent / utility.templates).resolve()
    if not folder.is_dir():
        raise Refusal(Problem(f"{path.name}, templates", f"{folder} is not a folder"))
    return utility.model_copy(update={"templates": folder})
