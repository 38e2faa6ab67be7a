"""A bill's line as quantity × price. No price may be negative (BR-27), so the quantity carries the sign."""

from decimal import Decimal

from heatbill_contracts.billing import Line
from heatbill_contracts.units import eur_factor, measure_of
from heatbill_notifications.einvoice import wording
from heatbill_notifications.einvoice.elements import field, group, period, tax
from heatbill_pricing.rounding import cents

# Of UN/ECE Recommendation 20, by what a price multiplies.
_PIECE = "C62"
_UNIT_CODES: dict[str | None, str] = {
    "kWh": "KWH",
    "GJ": "GV",
    "kW": "KWT",
    "m²": "MTK",
    "m³": "MTQ",
    "m³/h": "MQH",
    "l/h": "E32",
    "h": "HUR",
    "m": "MTR",
    "each": _PIECE,
}


def item(position: int, line: Line, kind: str, sign: int, *, is_dated: bool = True) -> str:
    net = sign * line.net
    quantity, unit, price = _measure(line)
    return group(
        "IncludedSupplyChainTradeLineItem",
        group("AssociatedDocumentLineDocument", field("LineID", str(position))),
        group(
            "SpecifiedTradeProduct",
            field("Name", wording.name(line, kind)),
            field("Description", wording.detail(line, kind)),
        ),
        group("SpecifiedLineTradeAgreement", group("NetPriceProductTradePrice", field("ChargeAmount", price))),
        group("SpecifiedLineTradeDelivery", field("BilledQuantity", -quantity if net < 0 else quantity, unitCode=unit)),
        group(
            "SpecifiedLineTradeSettlement",
            tax(line.vat_percent),
            period(line.first_day, line.last_day) if is_dated else "",
            group("SpecifiedTradeSettlementLineMonetarySummation", field("LineTotalAmount", net)),
        ),
    )


def _measure(line: Line) -> tuple[Decimal, str, Decimal]:
    """A line with a lump sum in it, a percentage and a cap have no one quantity, so each is one piece."""
    net = abs(line.net)
    codes = {_UNIT_CODES.get(measure_of(part.unit)) for part in line.parts}
    quantity = sum((part.quantity for part in line.parts if part.quantity), Decimal(0)).copy_abs()
    code = codes.pop() if len(codes) == 1 else None
    if code is None or not quantity:
        return Decimal(1), _PIECE, net
    price = abs(line.parts[0].price) * eur_factor(line.parts[0].unit)
    if cents(quantity * price) != net:  # Several tiers, or a price per time: the mean, with enough places for the cent.
        price = round(net / quantity, max(2, quantity.adjusted() + 4))
    return quantity, code, price
