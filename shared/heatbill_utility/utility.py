"""All of a utility's settings."""

from collections.abc import Sequence
from pathlib import Path

from pydantic import Field, InstanceOf
from pydantic.json_schema import SkipJsonSchema

from heatbill_contracts.messages import Code
from heatbill_contracts.network import StatedYear
from heatbill_contracts.values import Input, Period, Text
from heatbill_pricing.rules import BillingRules
from heatbill_utility.accounting import AccountingSettings
from heatbill_utility.backups import BackupSettings
from heatbill_utility.guide import Guide
from heatbill_utility.keys import setting
from heatbill_utility.letterhead import SAMPLE_LETTERHEAD, Letterhead
from heatbill_utility.logo import Logo
from heatbill_utility.mail import MailSettings
from heatbill_utility.network import Network
from heatbill_utility.portal import PortalSettings
from heatbill_utility.receivables import Bank, ReceivablesRules

_TAX_NUMBER_OR_VAT_ID = Code("tax_number_or_vat_id", "letterhead.tax_number or vat_id")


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
    mail: MailSettings = MailSettings()
    portal: PortalSettings = PortalSettings()
    backups: BackupSettings = BackupSettings()
    guide: Guide = Guide()
    is_placeholder: SkipJsonSchema[bool] = Field(default=False, exclude=True)
    """It is a sample only for want of a name. Nobody has asked for a trial."""
    logo: SkipJsonSchema[InstanceOf[Logo] | None] = Field(default=None, exclude=True)
    """The stored one. A logo in the templates folder takes its place."""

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
        """The mandatory settings without which no real bill for these days is issued, each as a Message.

        None stands for a bill without heat, such as a connection's or a reversal.
        """
        if self.sample:
            return []
        network = self.network.lacks(supplied) if supplied else []
        if self.letterhead is None:
            return [setting("letterhead"), *network]
        taxed = self.letterhead.tax_number or self.letterhead.vat_id
        return network if taxed else [_TAX_NUMBER_OR_VAT_ID(), *network]


SAMPLE_UTILITY = Utility(
    name="Musterwärme GmbH (Muster, kein echter Versorger)",
    sample=True,
    is_placeholder=True,
    letterhead=SAMPLE_LETTERHEAD,
)
