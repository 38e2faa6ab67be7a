"""A version's charges in words, for the person who holds them against the printed sheet."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from heatbill_contracts.charge import CAPACITY, HEAT, METER_SIZE, Charge, ChargeRow
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.prices import PriceVersion
from heatbill_contracts.units import measure_of
from heatbill_pricing.price_names import charge_named
from heatbill_pricing.priced_rows import charge_tables
from heatbill_pricing.rounding import places_of, rounded

_UNITS = {HEAT: "kWh", CAPACITY: "kW"}

_AMOUNT = Code("amount_in_unit", "{amount:number} {unit:unit}")
_AMOUNT_OF = Code("amount_of_quantity", "{amount:number} ({quantity})")
_METER_SIZE = Code("of_meter_size", "Qp {size:number}")
_UP_TO = Code("row_up_to", "up to {limit}")
_ABOVE = Code("row_above", "above {limit}")
_BLOCKS = Code("charge_in_blocks", "blocks, which add up")
_BANDS = Code("charge_in_bands", "one row prices the whole")
_TIMES = Code("charge_times_quantity", "by the contract's {quantity:quoted}")
_METERED = Code("charge_by_meters", "by the meters for {quantity:meter_role}")
_MINIMUM = Code("charge_minimum", "at least {minimum}")
_MONTHS = Code("charge_in_months", "only in the months {months:month}")
_PERCENT_OF = Code("charge_percent_of", "of {charges:and}")
_CAPS = Code("charge_caps", "the most that {charges:and} may cost on average")
_WHEN = Code("charge_when", "only for contracts with {quantity:quoted}")
_WHEN_METERED = Code("charge_when_metered", "only for contracts with such a meter")
_OWN_VAT = Code("charge_own_vat", "{percent:number} % VAT")


class ListedRow(NamedTuple):
    key: str
    applies: Message | None
    price: Decimal
    unit: str


class ListedCharge(NamedTuple):
    id: str
    label: str
    name: str
    """The label, or a Message where that is heatbill's own word."""
    provisions: list[Message]
    rows: list[ListedRow]


def price_list(version: PriceVersion) -> dict[str, list[ListedCharge]]:
    """By tariff, the charges that it gives itself."""
    tables = charge_tables(version)
    listed: dict[str, list[ListedCharge]] = {tariff: [] for tariff in version.by_tariff()}
    all_charges = [table.charge for table in reversed(tables.values())]
    for table, (tariff, _, charge) in tables.items():
        names = {other.id: charge_named(other.id, other.label) for other in (*all_charges, *version.charges_of(tariff))}
        rows = [
            ListedRow(f"{table}.{number}", _applies(charge, row), row.price, row.unit)
            for number, row in enumerate(charge.rows, start=1)
        ]
        provisions = list(_provisions(charge, names))
        listed[tariff].append(ListedCharge(charge.id, charge.label, names[charge.id], provisions, rows))
    return listed


def gross_prices(version: PriceVersion, vat_percent: Decimal) -> dict[str, Decimal]:
    """By key, with the net price's decimals and at least two. A percentage has none. `vat_percent` is that on heat."""
    gross = {}
    for table, (tariff, _, own) in charge_tables(version).items():
        charge = next(charge for charge in version.charges_of(tariff) if charge.id == own.id)  # a cap's rate is derived
        percent = vat_percent if charge.vat_percent is None else charge.vat_percent
        for number, row in enumerate(charge.rows if charge.basis != "percent" else (), start=1):
            gross[f"{table}.{number}"] = rounded(row.price, max(places_of(row.price), 2), 100 + percent, 100)
    return gross


def _applies(charge: Charge, row: ChargeRow) -> Message | None:
    quantity = charge.by or charge.counted or ""
    if row.size:
        return _METER_SIZE(size=row.size)
    if row.up_to:
        return _UP_TO(limit=_amount(row.up_to, quantity, charge))
    if len(charge.rows) > 1 and (limit := charge.rows[-2].up_to):
        return _ABOVE(limit=_amount(limit, quantity, charge))
    return None


def _amount(amount: Decimal, quantity: str, charge: Charge) -> Message:
    if quantity == METER_SIZE:
        return _METER_SIZE(size=amount)
    measures = [measure_of(row.unit) for row in charge.rows] if quantity == charge.counted else []
    unit = _UNITS.get(quantity) or next(filter(None, measures), None)
    if unit in (None, "each"):
        return _AMOUNT_OF(amount=amount, quantity=quantity)
    return _AMOUNT(amount=amount, unit=unit)


def _provisions(charge: Charge, names: Mapping[str, str]) -> Iterator[Message]:
    if len(charge.rows) > 1:
        yield _BLOCKS() if charge.model == "blocks" else _BANDS()
    if charge.quantity and charge.quantity not in _UNITS:
        yield (_METERED if charge.basis == "water" else _TIMES)(quantity=charge.quantity)
    if charge.minimum:
        yield _MINIMUM(minimum=_amount(charge.minimum, charge.counted or "", charge))
    if charge.months:
        yield _MONTHS(months=charge.months)
    if charge.builds_on:
        bases = [names.get(base, base) for base in charge.builds_on]
        yield (_PERCENT_OF if charge.of else _CAPS)(charges=bases)
    if charge.basis == "water" and charge.when == charge.quantity:
        yield _WHEN_METERED()
    elif charge.when:
        yield _WHEN(quantity=charge.when)
    if charge.vat_percent is not None:
        yield _OWN_VAT(percent=charge.vat_percent)
