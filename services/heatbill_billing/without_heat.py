"""What a connection's invoice and a one-off invoice have in the fields that are about heat."""

from typing import Any

from heatbill_contracts.prices import STANDARD
from heatbill_contracts.values import ZERO

WITHOUT_HEAT: dict[str, Any] = {
    "tariff": STANDARD,
    "consumption_kwh": 0,
    "estimated": False,
    "comparison": [],
    "meters": [],
    "instalments": [],
    "prepaid": ZERO,
    "prepaid_vat": ZERO,
    "next_instalment": None,
}
