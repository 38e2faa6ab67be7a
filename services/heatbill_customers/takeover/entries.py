"""From a contract's rows to its entry. Pure."""

from collections import defaultdict
from collections.abc import Mapping, Sequence, Set
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from heatbill_contracts.customers import Contract, ContractQuantity
from heatbill_contracts.fields import declared
from heatbill_contracts.list_columns import IN_EUROS
from heatbill_contracts.messages import Code
from heatbill_contracts.sepa import Mandate
from heatbill_contracts.takeover import YearsHeat, YearsInstalments
from heatbill_contracts.values import CENT, ZERO
from heatbill_customers.merging import half_an_address
from heatbill_customers.takeover import meters, people
from heatbill_customers.takeover.columns import Columns
from heatbill_customers.takeover.entry import Entry, MandateParts, Past
from heatbill_customers.takeover.meters import Listed, Supplied
from heatbill_customers.takeover.order import Order
from heatbill_customers.takeover.titles import sheet_named
from heatbill_pricing.sheets import unknown_sheet
from heatbill_tables import Row

MAX_EUROS = 10**9

_NEGATIVE_CREDIT = Code("negative_credit", "credit with a minus could be either credit or debt; write it without")
_NEGATIVE_PAYMENT = Code("negative_instalments", "instalments are written without a minus")
_NOT_IN_CENTS = Code("not_an_amount", "{number:number} is not an amount in euros and cents")
_MONEY_IN_METER_ROW = Code(
    "money_in_meter_row", "this row is a further meter of the contract in {other}; give its amounts there only"
)
_TWO_INSTALMENTS = Code("two_instalments", "there is both a monthly and a quarterly instalment")

_FIELDS = {field.name for field in declared(Contract)}


def entry_of(
    rows: Sequence[Row], columns: Columns, order: Order, quantities: Mapping[str, Set[str]]
) -> tuple[Entry | None, list[Listed]]:
    """No entry if a row is faulty. `quantities` are the names that each sheet asks about."""
    row = rows[0]
    _check_money(rows, columns)
    first_day = max(row.values.get("starts_on", order.billed_from), order.billed_from)
    supplied = Supplied(first_day, row.values.get("ends_on"), order.billed_from)
    all_meters, listed = [], list[Listed]()
    for meter_row in rows:
        all_meters += (own := meters.meters_of(meter_row, supplied))
        listed += meters.readings_of(meter_row, own, columns, supplied)
    mandate, incomplete = _mandate(row)
    terms = _terms(row, columns, order, quantities) | {"starts_on": first_day, "meters": all_meters, "mandate": mandate}
    if (contract := row.part(Contract, **terms)) is None:
        return None, listed
    if problem := half_an_address(contract):
        row.complain("", problem)
    readings = {(one.reading.meter_id, one.day): one.reading for one in listed}
    past = Past(
        billed_from=order.billed_from,
        readings=[readings[key] for key in sorted(readings)],
        heat_used=[heat for heat in heat_used(rows, columns) if heat.year < order.billed_from.year],
        instalments_paid=_instalments_paid(row, columns),
        balance=_balance(row) if columns.of("balance", "credit") else None,
    )
    return Entry(contract=contract, past=past, incomplete_mandate=incomplete), listed


def _balance(row: Row) -> Decimal:
    return Decimal(row.values.get("balance", ZERO) - row.values.get("credit", ZERO)).quantize(CENT)


def heat_used(rows: Sequence[Row], columns: Columns) -> list[YearsHeat]:
    """Over all of a contract's meters."""
    years = []
    for column in columns.of("heat_used"):
        if given := [kwh for row in rows if (kwh := meters.in_kwh(row, column)) is not None]:
            years.append(YearsHeat(year=column.use.year or 0, kwh=int(sum(given, ZERO).to_integral(ROUND_HALF_UP))))
    return sorted(years, key=lambda heat: heat.year)


def _terms(row: Row, columns: Columns, order: Order, quantities: Mapping[str, Set[str]]) -> dict[str, Any]:
    people.complete_house(row.values)
    terms: dict[str, Any] = {"consumer": True, "price_sheet": order.sheet}
    terms |= {name: value for name, value in row.values.items() if name in _FIELDS}
    if sheet_id := sheet_named(terms["price_sheet"], quantities):
        terms["price_sheet"] = sheet_id
    else:
        row.complain("price_sheet", unknown_sheet(terms["price_sheet"], quantities))
    terms["instalment"] = row.values.get("instalment") or row.values.get("quarterly_instalment") or None
    if row.values.get("quarterly_instalment"):
        terms["instalments_every"] = "quarter"
    for column in columns.of("expected_kwh"):
        kwh = meters.in_kwh(row, column)
        terms["expected_kwh"] = kwh.to_integral(ROUND_HALF_UP) if kwh else None
    given = (
        row.part(ContractQuantity, name=column.use.quantity, value=row.values.get(column.key, 0))
        for column in columns.of("quantity")
    )
    return terms | {"quantities": sorted(filter(None, given), key=lambda quantity: quantity.name)}


def _check_money(rows: Sequence[Row], columns: Columns) -> None:
    """A faulty amount is taken out of its row, once it is complained of."""
    row = rows[0]
    for column in columns.of(*IN_EUROS):
        for further in (further for further in rows[1:] if further.values.get(column.key)):
            is_same_rate = column.role == "instalment" and further.values[column.key] == row.values.get(column.key)
            if not is_same_rate:
                further.complain(column.key, _MONEY_IN_METER_ROW(other=row.where))
        amount = row.values.get(column.key, ZERO)
        if amount < 0 and column.role != "balance":
            row.complain(column.key, _NEGATIVE_CREDIT() if column.role == "credit" else _NEGATIVE_PAYMENT())
        elif not _is_in_cents(amount):
            row.complain(column.key, _NOT_IN_CENTS(number=amount))
        else:
            continue
        del row.values[column.key]
    if row.values.get("instalment") and row.values.get("quarterly_instalment"):
        row.complain("", _TWO_INSTALMENTS())


def _is_in_cents(amount: Decimal) -> bool:
    return abs(amount) < MAX_EUROS and not amount % CENT


def _instalments_paid(row: Row, columns: Columns) -> list[YearsInstalments]:
    sums: dict[int, Decimal] = defaultdict(lambda: ZERO)
    for column in columns.of("instalments_paid", "instalment_paid"):
        sums[column.use.year or 0] += row.values.get(column.key, ZERO)
    return [YearsInstalments(year=year, amount=amount.quantize(CENT)) for year, amount in sorted(sums.items())]


def _mandate(row: Row) -> tuple[Mandate | None, MandateParts | None]:
    """A whole one, or else its parts."""
    given = {name: row.values[name] for name in MandateParts.model_fields if name in row.values}
    wants_debit = row.values.get("pays_by_debit", bool(given.keys() & {"iban", "mandate_id"}))
    if not wants_debit or (parts := row.part(MandateParts, **given)) is None:
        return None, None
    if parts.lacks:
        return None, parts
    signed_on = given.pop("mandate_signed_on")
    return Mandate(signed_on=signed_on, **given), None
