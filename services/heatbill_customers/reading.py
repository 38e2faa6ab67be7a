"""Contracts, put together from contracts, meters, changes, own_prices and mandates."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from decimal import Decimal

from heatbill_contracts.customers import Change, Contract, Meter
from heatbill_contracts.sepa import Mandate
from heatbill_contracts.values import Id, Input, Quantity
from heatbill_customers.layouts import ROLES
from heatbill_customers.meter_use import overlaps
from heatbill_pricing.price_rows import keys_of, unknown_key
from heatbill_pricing.sheets import Sheet, unknown_sheet
from heatbill_tables import Row


class _OwnPrice(Input):
    key: Id
    base_price: Quantity


def read_contracts(
    rows_of: Callable[[str], Iterable[Row]], sheets: Mapping[str, Sheet] | None
) -> tuple[list[Contract], dict[str, Row]]:
    """The valid contracts, and the row of each contract id. `sheets` is None if one of them is unreadable."""
    rows: dict[str, Row] = {}
    without_id = []
    for row in rows_of("contracts"):
        _check_sheet(row, sheets)
        if (contract_id := row.values.get("contract_id")) is None:
            without_id.append(row)
        elif (first := rows.setdefault(contract_id, row)) is not row:
            row.complain("contract_id", f"{contract_id} is there already, in {first.where}")

    tables = ("meters", "changes", "own_prices", "mandates")
    meters, changes, own_prices, mandates = (by_contract(rows_of(table), rows) for table in tables)
    contracts = []
    for row in (*rows.values(), *without_id):
        contract_id = row.values.get("contract_id", "")
        sheet = sheets.get(row.values.get("price_sheet", "")) if sheets else None
        if contract := row.to(
            Contract,
            meters=meters_of(row, meters[contract_id]),
            changes=changes_of(changes[contract_id]),
            mandate=mandate_of(mandates[contract_id]),
            own_prices=own_prices_of(own_prices[contract_id], sheet),
        ):
            contracts.append(contract)
    for overlap in overlaps(contracts):
        rows[overlap.contract_id].complain("", f"{overlap} (see {rows[overlap.earlier_contract_id].where})")
    return contracts, rows


def by_contract(rows: Iterable[Row], contract_ids: Container[str]) -> dict[str, list[Row]]:
    grouped = defaultdict(list)
    for row in rows:
        if (contract_id := row.values.pop("contract_id", "")) in contract_ids:
            grouped[contract_id].append(row)
        elif "contract_id" not in row.unreadable:
            row.complain("contract_id", f"{contract_id} is not among the contracts" if contract_id else "is missing")
    return grouped


def _check_sheet(row: Row, sheets: Mapping[str, Sheet] | None) -> None:
    if given := row.values.get("price_sheet"):
        row.values["price_sheet"] = given.lower()
        if sheets is not None and given.lower() not in sheets:
            row.complain("price_sheet", unknown_sheet(given, sheets))


def meters_of(contract: Row | None, rows: Iterable[Row]) -> list[Meter]:
    """The contract's own `meter_id` serves throughout, unless the meters table says more about it."""
    meters = []
    for row in rows:
        if role := row.values.get("role", "").lower():
            row.values["role"] = ROLES.get(role, role)
        elif "role" not in row.unreadable:
            row.complain("role", "is missing")
        if meter := row.to(Meter):
            meters.append(meter)
    if contract is None:
        return meters
    own_id = contract.values.pop("meter_id", None)
    if own_id and all(meter.meter_id != own_id for meter in meters) and (own := contract.part(Meter, meter_id=own_id)):
        meters.insert(0, own)
    return meters


def changes_of(rows: Iterable[Row]) -> list[Change]:
    changes: list[Change] = []
    for row in rows:
        if (change := row.to(Change)) and any(map(change.contradicts, changes)):
            row.complain("valid_from", f"an earlier row sets other terms from {change.valid_from}")
        elif change:
            changes.append(change)
    return changes


def mandate_of(rows: Sequence[Row]) -> Mandate | None:
    for second in rows[1:]:
        second.complain("contract_id", f"the contract has a mandate already, in {rows[0].where}")
    return rows[0].to(Mandate) if rows else None


def own_prices_of(rows: Iterable[Row], sheet: Sheet | None) -> dict[str, Decimal]:
    prices: dict[str, Decimal] = {}
    for row in rows:
        if own := row.to(_OwnPrice):
            if sheet and own.key not in keys_of(sheet.versions):
                row.complain("key", unknown_key(own.key, keys_of(sheet.versions)))
            if prices.setdefault(own.key, own.base_price) != own.base_price:
                row.complain("key", f"the contract has another base price for {own.key} already")
    return prices
