"""Rows as contracts, meters and mandates, for a folder and for an upload alike."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping

from heatbill_contracts.customers import Contract, Meter
from heatbill_contracts.fields import declared
from heatbill_contracts.messages import Code
from heatbill_contracts.sepa import Mandate
from heatbill_contracts.validation import MISSING
from heatbill_customers.files import term_rows
from heatbill_customers.files.customer_rows import NOT_AMONG_CONTRACTS
from heatbill_customers.merging import half_an_address
from heatbill_customers.register import DETAILS
from heatbill_customers.sheet_use import PriceKeys
from heatbill_tables import Row

REPEATED = Code("contract_row_repeated", "{contract_id} is there already, in {other}")


def contract_rows(rows: Iterable[Row], sheets: PriceKeys | None) -> tuple[dict[str, Row], list[Row]]:
    """The first row of each contract id, and the rows without one."""
    by_id: dict[str, Row] = {}
    without_id = []
    for row in rows:
        term_rows.check_sheet(row, sheets)
        if (contract_id := row.values.get("contract_id")) is None:
            without_id.append(row)
        elif (first := by_id.setdefault(contract_id, row)) is not row:
            row.complain("contract_id", REPEATED(contract_id=contract_id, other=first.where))
    return by_id, without_id


def contract_of(row: Row, columns: Container[str], more: Mapping[str, object]) -> Contract | None:
    """An empty cell gives its field the default. A field with neither a column nor a value in `more` is left out."""
    own = (field for field in declared(Contract) if field.name in columns and field.name not in DETAILS)
    row.values = {field.name: field.default for field in own if not field.required} | row.values
    contract = row.to(Contract, **more)
    if contract and (problem := half_an_address(contract)):
        row.complain("", problem)
    return contract


def by_customer(rows: Mapping[str, Row], customer_ids: Mapping[str, str]) -> dict[str, list[Row]]:
    grouped = defaultdict(list)
    for contract_id, row in rows.items():
        grouped[customer_ids[contract_id]].append(row)
    return grouped


def by_contract(rows: Iterable[Row], contract_ids: Container[str]) -> dict[str, list[Row]]:
    grouped = defaultdict(list)
    for row in rows:
        if names_contract(row, contract_ids):
            grouped[row.values.pop("contract_id")].append(row)
    return grouped


def names_contract(row: Row, contract_ids: Container[str]) -> bool:
    """Complains unless it is one of these."""
    if (contract_id := row.values.get("contract_id", "")) in contract_ids:
        return True
    if "contract_id" not in row.unreadable:
        row.complain("contract_id", NOT_AMONG_CONTRACTS(contract_id=contract_id) if contract_id else MISSING())
    return False


def meters_of(contract: Row | None, rows: Iterable[Row]) -> list[Meter]:
    """The contract's own `meter_id` serves throughout, unless the meters table says more about it."""
    meters = []
    for row in rows:
        if "role" not in row.values and "role" not in row.unreadable:
            row.complain("role", MISSING())
        if meter := row.to(Meter):
            meters.append(meter)
    if contract is None:
        return meters
    own_id = contract.values.pop("meter_id", None)
    if own_id and all(meter.meter_id != own_id for meter in meters) and (own := contract.part(Meter, meter_id=own_id)):
        meters.insert(0, own)
    return meters


def mandates_of(rows: Mapping[str, Row]) -> dict[str, Mandate | None]:
    """By contract. A row that serves several is read once, so it is complained of once."""
    distinct = {id(row): row for row in rows.values()}
    mandates = {identity: row.to(Mandate) for identity, row in distinct.items()}
    return {contract_id: mandates[id(row)] for contract_id, row in rows.items()}
