"""What a meter counts. Other meters send kWh too, and those must never be billed as heat."""

import re

from heatbill_contracts.messages import Code
from heatbill_metering.feeds.fields import Unusable

WATER = (0x06, 0x07, 0x15, 0x16)  # warm water, water, hot water, cold water

_WATER_NAME = re.compile(r"(?:warm |hot |cold )?water\b", re.IGNORECASE)
# With their numbers in EN 13757, and how gateways begin their names.
_OTHER_METERS = [
    (Code("oil_meter", "this is an oil meter"), (0x01,), "oil"),
    (Code("electricity_meter", "this is an electricity meter"), (0x02, 0x20), "electric"),
    (Code("gas_meter", "this is a gas meter"), (0x03,), "gas"),
    (Code("heat_cost_allocator", "this is a heat cost allocator"), (0x08,), "heat cost"),
    (Code("compressed_air_meter", "this is a compressed air meter"), (0x09,), "compressed air"),
    (Code("cooling_meter", "this is a cooling meter"), (0x0A, 0x0B), "cool"),
]


def names_water(medium: str) -> bool:
    return bool(_WATER_NAME.match(medium))


def refuse_others(medium: int | str | None) -> None:
    """By number or name. A medium that is not stated or not known passes."""
    for cause, numbers, name in _OTHER_METERS:
        if medium in numbers or str(medium).lower().startswith(name):
            raise Unusable(cause())
