"""Numbers like 18.000, which TOML and JSON read as 18. They are refused in the settings, as in a price sheet."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from heatbill_contracts.messages import Message
from heatbill_contracts.price_row import no_thousands_point
from heatbill_utility.fields import field_for
from heatbill_utility.layers import Key, Values, flattened, value_at

_THREE_DECIMALS = re.compile(r"[0-9]+\.[0-9]{3}")
_NEVER_THOUSANDS = ("percent", "_points", "_factor", "_per_kwh", "_per_fuel_kwh")
"""The endings of the keys of shares and factors, which do have three decimals."""


def thousands_points(values: Values, before: Values | None = None) -> Iterator[tuple[Key, Message]]:
    """Among the values that differ from `before`. The models let them pass, since stored settings may have them."""
    for key, value in flattened(values).items():
        if _may_be_thousands(key) and value != value_at(before or {}, key):
            yield from ((key, why) for why in _objections(value))


def _may_be_thousands(key: Key) -> bool:
    field = field_for(key)
    return field is not None and field.kind in ("number", "record") and not key[-1].endswith(_NEVER_THOUSANDS)


def _objections(value: Any) -> Iterator[Message]:
    for entry in value if isinstance(value, list) else [value]:
        if isinstance(entry, str | Decimal) and _THREE_DECIMALS.fullmatch(str(entry)):
            try:
                no_thousands_point(Decimal(entry))
            except ValueError as error:
                yield Message.of(error)
