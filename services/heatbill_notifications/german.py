"""Numbers, days and a line's arithmetic as a German customer reads them."""

from datetime import date
from decimal import Decimal

from heatbill_contracts.billing import Line
from heatbill_pricing import lines
from heatbill_pricing.connection import charge

COMPONENTS = {
    "capacity": "Grundpreis",
    "energy": "Arbeitspreis",
    "meter": "Messpreis",
    "co2": "CO2-Preis",
    "emergency": "Notversorgung",
    "pool": "Schwimmbadtarif",
    "interim_fee": "Zwischenabrechnung",
}
_SWAP_MARKS = str.maketrans(",.", ".,")


def number(value: Decimal | int) -> str:
    return f"{Decimal(value):,f}".translate(_SWAP_MARKS)


def euro(amount: Decimal) -> str:
    return f"{number(amount)} €"


def day(value: date) -> str:
    return f"{value:%d.%m.%Y}"


def component(name: str) -> str:
    return COMPONENTS.get(name, name)


def item(name: str) -> str:
    """An invoice number, or an instalment's month."""
    year, _, rest = name.partition("-")
    if not year.isdigit():
        return "Gebühr oder Rückforderung"
    return f"Abschlag {rest}/{year}" if len(rest) == 2 else f"Rechnung {name}"


def calculation(line: Line) -> str:
    return lines.calculation(line.parts, line.time, number, unit)


def connection_calculation(line: Line) -> str:
    return unit(charge.calculation(line.parts, line.time, number))


def unit(name: str) -> str:
    return name.replace("EUR", "€").replace("year", "Jahr").replace("month", "Monat")
