"""The lines that a clerk writes, and adding them to a bill."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from heatbill_billing.order_forms import ChargeLine, ChargeOrder
from heatbill_contracts.billing import ONE_OFF, Charges, Line, LinePart, VatTotal
from heatbill_contracts.values import ZERO
from heatbill_pricing import vat
from heatbill_pricing.lines import calculation


def priced(order: ChargeOrder, usual_vat_percent: Decimal) -> list[Line]:
    day, lines = order.supplied_on or order.issued_on, []
    for position, given in enumerate(order.lines, 1):
        part = _part(f"{order.order_id}.{position}", given)
        line = Line(
            component=ONE_OFF,
            label=given.text,
            unit=None if part.quantity is None else given.unit,
            first_day=day,
            last_day=day,
            parts=[part],
            time=None,
            calculation=calculation([part], None),
            net=given.net,
            vat_percent=usual_vat_percent if given.vat_percent is None else given.vat_percent,
        )
        lines.append(line)
    return lines


def added_to(charges: Charges, one_offs: Sequence[Line]) -> Charges:
    """They follow the heat's lines, and share their VAT totals. The tariff comparison stays that of the heat."""
    if not one_offs:
        return charges
    lines = [*charges.lines, *one_offs]
    return charges.model_copy(update={"lines": lines, **sums(vat.totals(lines))})


def sums(totals: list[VatTotal]) -> dict[str, Any]:
    """A document's fields under its lines."""
    net, tax = sum((total.net for total in totals), ZERO), sum((total.vat for total in totals), ZERO)
    return {"vat_totals": totals, "net": net, "vat": tax, "gross": net + tax}


def _part(key: str, given: ChargeLine) -> LinePart:
    if given.quantity == 1 and given.unit == "each":
        return LinePart(key=key, quantity=None, price=given.price, unit="EUR")
    return LinePart(key=key, quantity=given.quantity, price=given.price, unit=f"EUR/{given.unit}")
