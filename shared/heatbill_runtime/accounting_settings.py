"""The [accounting] table of utility.toml."""

from typing import Literal

from heatbill_contracts.values import Input


class AccountingSettings(Input):
    chart: Literal["SKR03", "SKR04"] = "SKR03"
