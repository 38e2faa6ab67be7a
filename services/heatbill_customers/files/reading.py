"""Contracts, put together from a folder's contracts, meters, changes, own_prices, quantities and mandates."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence, Set
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from heatbill_contracts.customers import Contract, Meter
from heatbill_contracts.dated_terms import DatedTerms
from heatbill_contracts.fields import declared
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem
from heatbill_contracts.sepa import Mandate
from heatbill_contracts.validation import MISSING
from heatbill_customers.files import cells, term_rows
from heatbill_customers.files.customer_rows import NOT_AMONG_CONTRACTS, check_postcodes, mandate_rows, share_details
from heatbill_customers.merging import half_an_address
from heatbill_customers.meter_use import overlaps
from heatbill_customers.register import DETAILS
from heatbill_customers.sheet_use import PriceKeys
from heatbill_pricing.price_rows import keys_of
from heatbill_pricing.sheets import Sheet
from heatbill_tables import DecimalMark, Row
from heatbill_tables.spool import Spool

_REPEATED = Code("contract_row_repeated", "{contract_id} is there already, in {other}")
_SEE_ROW = Code("see_other_row", "{cause} (see {other})")


def read_contracts(
    files: Mapping[str, Path],
    sheets: Mapping[str, Sheet] | None,
    problems: list[Problem],
    decimal: DecimalMark | None,
    notes: list[Problem] | None = None,
) -> tuple[Spool[Contract], dict[str, Row], dict[str, Row]]:
    """The valid contracts, customer by customer, and by contract id its row and its mandate's.

    `sheets` is None if one is unreadable. The rows serve as places only, and have no cells.
    """

    def rows_of(table: str) -> Iterator[Row]:
        return cells.read_rows(files[table], table, problems, decimal, notes) if table in files else iter(())

    columns = cells.columns_in(files["contracts"], "contracts") if "contracts" in files else ()
    price_keys = {name: keys_of(sheet.versions) for name, sheet in sheets.items()} if sheets else None
    spooled_cells = Spool[dict[str, Any]]()
    rows, without_id = contract_rows(_spooling(rows_of("contracts"), spooled_cells), price_keys)
    customer_ids = {name: row.values.get("customer_id", name) for name, row in rows.items()}

    meters, changes, own_prices, quantities = (
        by_contract(rows_of(table), rows) for table in ("meters", "changes", "own_prices", "quantities")
    )
    rows_of_mandates = mandate_rows(rows_of("mandates"), customer_ids)
    mandates = mandates_of(rows_of_mandates)

    def put_together(row: Row) -> Contract | None:
        contract_id = row.values.get("contract_id", "")
        own_meters = meters_of(row, meters.get(contract_id, []))
        parts: dict[str, object] = {"meters": own_meters, "mandate": mandates.get(contract_id)}
        if contract_id in changes or contract_id in own_prices:
            parts |= _dated_terms(row, changes[contract_id], own_prices[contract_id], price_keys)
        if "quantities" in files:
            parts["quantities"] = term_rows.quantities_of(quantities.get(contract_id, []))
        return contract_of(row, columns, parts)

    contracts = Spool[Contract]()
    for customer_id, own_rows in by_customer(rows, customer_ids).items():
        with _with_cells(own_rows, spooled_cells):
            check_postcodes(own_rows)
            share_details(customer_id, own_rows, columns)
            for contract in filter(None, map(put_together, own_rows)):
                contracts.add(contract.contract_id, contract)
    with _with_cells(without_id, spooled_cells):
        for row in without_id:
            put_together(row)  # for its other faults
    for overlap in overlaps(contracts.in_order()):
        other = rows[overlap.earlier_contract_id].where
        rows[overlap.contract_id].complain("", _SEE_ROW(cause=overlap.message, other=other))
    return contracts, rows, rows_of_mandates


def _spooling(rows: Iterable[Row], spool: Spool[dict[str, Any]]) -> Iterator[Row]:
    """Once a row has been looked at, it keeps only the ids. A city's cells would fill the memory."""
    for row in rows:
        yield row
        spool.add(str(row.number), row.values)
        row.values = {name: row.values[name] for name in ("contract_id", "customer_id") if name in row.values}


@contextmanager
def _with_cells(rows: Sequence[Row], spool: Spool[dict[str, Any]]) -> Iterator[None]:
    for row in rows:
        row.values = spool[str(row.number)]
    yield
    for row in rows:
        row.values = {}


def unknown_to_folder(files: Mapping[str, Path]) -> Set[str]:
    """The fields of a change that it has no column for, and so must not erase."""
    columns = {"price_sheet": ("changes", "price_sheet"), "own_prices": ("own_prices", "valid_from")}
    return {
        name
        for name, (table, column) in columns.items()
        if table not in files or column not in cells.columns_in(files[table], table)
    }


def _dated_terms(
    contract: Row, changes: Iterable[Row], own_prices: Iterable[Row], sheets: PriceKeys | None
) -> dict[str, object]:
    sheet_id = contract.values.get("price_sheet", "")  # a faulty one is complained of with its contract
    terms = DatedTerms.model_construct(price_sheet=sheet_id, changes=term_rows.changes_of(changes, sheets))
    return terms.model_copy(update={"own_prices": term_rows.own_prices_of(own_prices, terms, sheets)}).as_fields()


def contract_rows(rows: Iterable[Row], sheets: PriceKeys | None) -> tuple[dict[str, Row], list[Row]]:
    """The first row of each contract id, and the rows without one."""
    by_id: dict[str, Row] = {}
    without_id = []
    for row in rows:
        term_rows.check_sheet(row, sheets)
        if (contract_id := row.values.get("contract_id")) is None:
            without_id.append(row)
        elif (first := by_id.setdefault(contract_id, row)) is not row:
            row.complain("contract_id", _REPEATED(contract_id=contract_id, other=first.where))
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
        if (contract_id := row.values.pop("contract_id", "")) in contract_ids:
            grouped[contract_id].append(row)
        elif "contract_id" not in row.unreadable:
            row.complain("contract_id", NOT_AMONG_CONTRACTS(contract_id=contract_id) if contract_id else MISSING())
    return grouped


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
