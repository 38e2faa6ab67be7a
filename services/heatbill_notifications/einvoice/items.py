"""A bill's line as quantity × price. No price may be negative (BR-27), so the quantity carries the sign."""

from decimal import Decimal

from heatbill_contracts.billing import Line
from heatbill_contracts.prices import EUR_PER_KWH
from heatbill_notifications.einvoice import wording
from heatbill_notifications.einvoice.elements import field, group, period, tax
from heatbill_pricing.rounding import cents

_KWH, _PIECE = "KWH", "C62"


def item(position: int, line: Line, sign: int) -> str:
    net = sign * line.net
    quantity, unit, price = _measure(line)
    return group(
        "IncludedSupplyChainTradeLineItem",
        group("AssociatedDocumentLineDocument", field("LineID", str(position))),
        group("SpecifiedTradeProduct", field("Name", wording.name(line)), field("Description", wording.detail(line))),
        group("SpecifiedLineTradeAgreement", group("NetPriceProductTradePrice", field("ChargeAmount", price))),
        group("SpecifiedLineTradeDelivery", field("BilledQuantity", -quantity if net < 0 else quantity, unitCode=unit)),
        group(
            "SpecifiedLineTradeSettlement",
            tax(line.vat_percent),
            period(line.first_day, line.last_day),
            group("SpecifiedTradeSettlementLineMonetarySummation", field("LineTotalAmount", net)),
        ),
    )


def _measure(line: Line) -> tuple[Decimal, str, Decimal]:
    net = abs(line.net)
    quantities = [part.quantity for part in line.parts if part.quantity and part.unit in EUR_PER_KWH]
    energy_kwh = sum(quantities, Decimal(0)).copy_abs()
    if not energy_kwh:
        return Decimal(1), _PIECE, net
    price = abs(line.parts[0].price) * EUR_PER_KWH.get(line.parts[0].unit, 1)
    if cents(energy_kwh * price) != net:  # several tiers: their mean, with enough places to give the cent
        price = round(net / energy_kwh, energy_kwh.adjusted() + 4)
    return energy_kwh, _KWH, price
