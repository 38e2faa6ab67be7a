"""What anyone may know of the utility, without a login."""

from typing import Self

from heatbill_contracts.values import Value
from heatbill_utility.utility import Utility


class Identity(Value):
    name: str
    is_sample: bool
    imprint_url: str | None = None
    privacy_url: str | None = None
    logo_sha256: str | None = None

    @classmethod
    def of(cls, utility: Utility) -> Self:
        logo_sha256 = utility.logo.logo_id if utility.logo else None
        return cls(name=utility.name, is_sample=utility.sample, logo_sha256=logo_sha256, **dict(utility.portal))
