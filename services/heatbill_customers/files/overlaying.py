"""One table's rows, laid over the stored contracts. What the table does not speak of stays as it is."""

from collections.abc import Container, Iterable, Iterator, Sequence
from operator import attrgetter
from typing import Any, TypeVar

from pydantic import BaseModel

from heatbill_contracts.customers import Contract
from heatbill_contracts.dated_terms import DatedTerms
from heatbill_contracts.messages import Code
from heatbill_customers.files import reading, term_rows
from heatbill_customers.files.customer_rows import check_postcodes, mandate_rows, share_details
from heatbill_customers.merging import REPLACED_WHOLE
from heatbill_customers.register import DETAILS, Register, details_of
from heatbill_customers.sheet_use import PriceKeys
from heatbill_tables import Row

_ANOTHER_METER = Code(
    "contract_has_another_meter", "the contract has another meter; exchange it, or give both in a meters table"
)

M = TypeVar("M", bound=BaseModel)
Entries = Iterator[tuple[Row, Contract | None]]
"""Each contract that the table changes, with its row. None where the row is faulty."""


def contracts(rows: Iterable[Row], stored: Register, columns: Container[str], sheets: PriceKeys) -> Entries:
    by_id, without_id = reading.contract_rows(rows, sheets)
    customer_ids = {name: _customer_id(row, stored.contracts.get(name), columns) for name, row in by_id.items()}
    for customer_id, own_rows in reading.by_customer(by_id, customer_ids).items():
        known = stored.customers.get(customer_id)
        check_postcodes(own_rows, known.country if known and "country" not in columns else None)
        if known and not any(name in row.values for row in own_rows for name in DETAILS):
            own_rows[0].values |= {name: value for name, value in details_of(known).items() if value is not None}
        share_details(customer_id, own_rows, columns)
    for row in (*by_id.values(), *without_id):
        before = stored.contracts.get(row.values.get("contract_id", ""))
        kept = {name: value for name, value in before or () if name in REPLACED_WHOLE and name not in columns}
        if before and before.customer_number != (customer_id := customer_ids[before.contract_id]):
            kept = _for_another_number(kept, before, row, is_known=customer_id in stored.customers)
        named = reading.meters_of(row, [])
        if not kept.get("meters"):
            kept["meters"] = named
        elif named and all(meter.meter_id != named[0].meter_id for meter in kept["meters"]):
            row.complain("meter_id", _ANOTHER_METER())
        yield row, reading.contract_of(row, columns, kept)


def mandates(rows: Iterable[Row], stored: Register, columns: Container[str]) -> Entries:
    customer_ids = {name: contract.customer_number for name, contract in stored.contracts.items()}
    by_contract = mandate_rows(rows, customer_ids)
    for contract_id, row in by_contract.items():
        known = stored.customers[customer_ids[contract_id]].mandate(row.values.get("mandate_id", ""))
        _keep(row, [known] if known else [], columns)
    for contract_id, mandate in reading.mandates_of(by_contract).items():
        yield by_contract[contract_id], stored.contracts[contract_id].model_copy(update={"mandate": mandate})


def parts(table: str, rows: Iterable[Row], stored: Register, columns: Container[str], sheets: PriceKeys) -> Entries:
    """For meters, changes, own prices and quantities."""
    for contract_id, own_rows in reading.by_contract(rows, stored.contracts).items():
        before = stored.contracts[contract_id]
        for row in own_rows:
            _keep(row, _spoken_of(table, row, before), columns)
        yield own_rows[0], own_rows[0].part(Contract, **dict(before) | _laid_over(before, table, own_rows, sheets))


def _laid_over(before: Contract, table: str, rows: Sequence[Row], sheets: PriceKeys) -> dict[str, Any]:
    if table == "meters":
        return {table: _replacing(before.meters, reading.meters_of(None, rows), "meter_id")}
    if table == "quantities":
        return {table: _replacing(before.quantities, term_rows.quantities_of(rows), "name", "valid_from")}
    terms = DatedTerms.of(before)
    part: object
    if table == "changes":
        part = _replacing(terms.changes, term_rows.changes_of(rows, sheets), "valid_from")
    else:
        part = _replacing(terms.own_prices, term_rows.own_prices_of(rows, terms, sheets), "key", "valid_from")
    return terms.model_copy(update={table: part}).as_fields(before)


def _customer_id(row: Row, before: Contract | None, columns: Container[str]) -> str:
    if before and "customer_id" not in columns:
        return before.customer_number
    return str(row.values.get("customer_id", row.values["contract_id"]))


def _for_another_number(kept: dict[str, Any], before: Contract, row: Row, *, is_known: bool) -> dict[str, Any]:
    """An e-mail address goes along with its owner to a new number, and to nobody else."""
    if not is_known and before.name == row.values.get("name"):
        return kept
    return {name: value for name, value in kept.items() if name not in DETAILS}


def _keep(row: Row, stored: Iterable[BaseModel], columns: Container[str]) -> None:
    for part in stored:
        row.values |= {name: value for name, value in part if name not in columns and value is not None}


def _spoken_of(table: str, row: Row, contract: Contract) -> Sequence[BaseModel]:
    """What is stored of the row's meter or day."""
    if table == "meters":
        spans = [meter for meter in contract.meters if meter.meter_id == row.values.get("meter_id")]
        return [meter for meter in spans if len(spans) == 1 or meter.installed_on == row.values.get("installed_on")]
    if table == "changes":
        changes = DatedTerms.of(contract).changes
        return [change for change in changes if change.valid_from == row.values.get("valid_from")]
    return []


def _replacing(old: Sequence[M], new: Sequence[M], *key: str) -> list[M]:
    key_of = attrgetter(*key)
    replaced = set(map(key_of, new))
    kept = [part for part in old if part in new or key_of(part) not in replaced]
    return kept + [part for part in new if part not in kept]
