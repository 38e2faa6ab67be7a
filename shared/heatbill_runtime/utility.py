"""The utility's own settings, from its utility.toml."""

from pathlib import Path

from heatbill_contracts.values import Input, Text
from heatbill_pricing.rules import BillingRules
from heatbill_tables import read_toml


class Utility(Input):
    name: Text
    billing: BillingRules = BillingRules()


SAMPLE_UTILITY = Utility(name="Musterwärme GmbH (Muster, kein echter Versorger)")


def load_utility(path: Path | None) -> Utility:
    return read_toml(path, Utility) if path else SAMPLE_UTILITY
