"""Contracts, put together from a folder's contracts, meters, changes, own_prices, quantities and mandates.

A city's tables would fill the memory. So their rows are first sorted by customer, in a temporary file, and then
read one customer at a time.
"""

from collections.abc import Iterable, Iterator, Mapping, Set
from pathlib import Path

from heatbill_contracts.customers import Contract
from heatbill_contracts.dated_terms import DatedTerms
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem
from heatbill_contracts.sepa import Mandate
from heatbill_customers.files import cells, reading, term_rows
from heatbill_customers.files.customer_rows import check_postcodes, mandate_rows, names_someone, share_details
from heatbill_customers.meter_use import Use, overlaps_on, uses_by
from heatbill_pricing.price_rows import keys_of
from heatbill_pricing.sheets import Sheet
from heatbill_tables import DecimalMark, Row
from heatbill_tables.spool import Spool, SpooledGroups, SpooledSet
from heatbill_tables.spooled_rows import Places, RowGroups

_SEE_ROW = Code("see_other_row", "{cause} (see {other})")

_PARTS = ("meters", "changes", "own_prices", "quantities")
"""The tables that have any number of rows for a contract."""


class FolderContracts(Spool[Contract]):
    """The valid contracts by id. A customer's follow one another."""

    def __init__(self, unknown_terms: Set[str] = frozenset()) -> None:
        super().__init__()
        self.unknown_terms = unknown_terms
        """The fields of a change that the folder has no column for, and so must not erase."""
        self.customer_ids = Spool[str]()
        """By contract id, also of the contracts that are faulty."""
        self.places, self.mandate_places = Places(), Places()
        """By contract id, its row and that of its mandate."""
        self.water_meter_ids = SpooledSet()


def read_contracts(
    files: Mapping[str, Path],
    sheets: Mapping[str, Sheet] | None,
    problems: list[Problem],
    decimal: DecimalMark | None,
    notes: list[Problem] | None = None,
) -> FolderContracts:
    """`sheets` is None if one is unreadable."""

    def rows_of(table: str) -> Iterator[Row]:
        return cells.read_rows(files[table], table, problems, decimal, notes) if table in files else iter(())

    reader = _Reader(files, sheets)
    reader.sort_contracts(rows_of("contracts"))
    for table in _PARTS:
        reader.sort_parts(table, rows_of(table))
    reader.sort_mandates(rows_of("mandates"))
    reader.read_customers()
    problems += reader.overlaps()
    return reader.found


class _Reader:
    def __init__(self, files: Mapping[str, Path], sheets: Mapping[str, Sheet] | None) -> None:
        self.found = FolderContracts(unknown_terms=_unknown_terms(files))
        self._has_quantities = "quantities" in files
        self._columns = cells.columns_in(files["contracts"], "contracts") if "contracts" in files else ()
        self._price_keys = {name: keys_of(sheet.versions) for name, sheet in sheets.items()} if sheets else None
        self._by_customer = RowGroups()
        self._meter_uses = SpooledGroups[Use]()

    def sort_contracts(self, rows: Iterable[Row]) -> None:
        for row in rows:
            term_rows.check_sheet(row, self._price_keys)
            contract_id = row.values.get("contract_id", "")
            customer_id = row.values.get("customer_id", contract_id)
            if not contract_id:
                self._contract(row, {}, None)  # for its other faults
            elif self.found.customer_ids.add(contract_id, customer_id):
                self.found.places.add(contract_id, row)
                self._by_customer.add(customer_id, "contracts", row)
            else:
                other = self.found.places[contract_id]
                row.complain("contract_id", reading.REPEATED(contract_id=contract_id, other=other))

    def sort_parts(self, table: str, rows: Iterable[Row]) -> None:
        customer_ids = self.found.customer_ids
        for row in rows:
            if reading.names_contract(row, customer_ids):
                self._by_customer.add(customer_ids[row.values["contract_id"]], table, row)

    def sort_mandates(self, rows: Iterable[Row]) -> None:
        customer_ids = self.found.customer_ids
        for row in rows:
            if names_someone(row, customer_ids, self._by_customer):
                customer_id = row.values.get("customer_id") or customer_ids[row.values["contract_id"]]
                self._by_customer.add(customer_id, "mandates", row)

    def read_customers(self) -> None:
        for customer_id, tables in self._by_customer.items():
            for contract in filter(None, self._contracts_of(customer_id, tables)):
                self.found.add(contract.contract_id, contract)
                self.found.water_meter_ids.update(meter.meter_id for meter in contract.meters if meter.is_water)
                for meter_id, use in uses_by(contract):
                    self._meter_uses.add(meter_id, use)

    def overlaps(self) -> Iterator[Problem]:
        places = self.found.places
        for meter_id, uses in self._meter_uses.items():
            for overlap in overlaps_on(meter_id, uses):
                cause = _SEE_ROW(cause=overlap.message, other=places[overlap.earlier_contract_id])
                yield Problem(places[overlap.contract_id], cause)

    def _contracts_of(self, customer_id: str, tables: Mapping[str, list[Row]]) -> Iterator[Contract | None]:
        rows = {row.values["contract_id"]: row for row in tables["contracts"]}
        parts = {table: reading.by_contract(tables[table], rows) for table in _PARTS if table in tables}
        rows_of_mandates = mandate_rows(tables.get("mandates", ()), dict.fromkeys(rows, customer_id))
        mandates = reading.mandates_of(rows_of_mandates)
        for contract_id, row in rows_of_mandates.items():
            self.found.mandate_places.add(contract_id, row)
        check_postcodes(tables["contracts"])
        share_details(customer_id, tables["contracts"], self._columns)
        for contract_id, row in rows.items():
            own = {table: grouped[contract_id] for table, grouped in parts.items() if contract_id in grouped}
            yield self._contract(row, own, mandates.get(contract_id))

    def _contract(self, row: Row, parts: Mapping[str, list[Row]], mandate: Mandate | None) -> Contract | None:
        more: dict[str, object] = {"meters": reading.meters_of(row, parts.get("meters", [])), "mandate": mandate}
        if "changes" in parts or "own_prices" in parts:
            more |= self._dated_terms(row, parts.get("changes", []), parts.get("own_prices", []))
        if self._has_quantities:
            more["quantities"] = term_rows.quantities_of(parts.get("quantities", []))
        return reading.contract_of(row, self._columns, more)

    def _dated_terms(self, contract: Row, changes: Iterable[Row], own_prices: Iterable[Row]) -> dict[str, object]:
        sheet_id = contract.values.get("price_sheet", "")  # a faulty one is complained of with its contract
        terms = DatedTerms.model_construct(
            price_sheet=sheet_id, changes=term_rows.changes_of(changes, self._price_keys)
        )
        prices = term_rows.own_prices_of(own_prices, terms, self._price_keys)
        return terms.model_copy(update={"own_prices": prices}).as_fields()


def _unknown_terms(files: Mapping[str, Path]) -> Set[str]:
    columns = {"price_sheet": ("changes", "price_sheet"), "own_prices": ("own_prices", "valid_from")}
    return {
        name
        for name, (table, column) in columns.items()
        if table not in files or column not in cells.columns_in(files[table], table)
    }
