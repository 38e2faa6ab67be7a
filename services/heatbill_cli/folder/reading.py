"""Reading a folder. It is refused with all of its problems, or it is fit to be stored."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from heatbill_cli.folder.layouts import TABLES
from heatbill_contracts.customers import Contract
from heatbill_contracts.indices import IndexValue
from heatbill_contracts.problems import Problem, Refusal, refuse
from heatbill_customers.files.folder import FolderContracts, read_contracts
from heatbill_metering.intake.tables import check_table
from heatbill_pricing.quantities import names_in
from heatbill_pricing.sheets import Sheet, with_shipped
from heatbill_receivables.payment_tables import TablePayments, read_payments
from heatbill_tables import DecimalMark, read_table, read_toml
from heatbill_tables.spool import Spool, SpooledSet
from heatbill_tariffs.index_files import read_index_file
from heatbill_utility.file import read_utility_file

_TABLE_SUFFIXES = (".csv", ".xlsx", ".tsv", ".xls", ".ods")


@dataclass
class Folder:
    sheets: list[Sheet] = field(default_factory=list)
    indices: list[IndexValue] = field(default_factory=list)
    contracts: FolderContracts = field(default_factory=FolderContracts)
    readings: int = 0
    readings_file: Path | None = None
    """It may be huge, so it is only checked here, and read again when it is stored."""
    decimal: DecimalMark | None = None
    payments: TablePayments = field(default_factory=TablePayments)
    sheet_files: dict[str, str] = field(default_factory=dict)
    """The file that has "sheet north"."""
    notes: list[Problem] = field(default_factory=list)
    """Worth a clerk's look, and no reason to refuse."""

    def place_of(self, thing: str) -> str:
        """Where "payment 17" or "sheet north" stands, for what a service says about it."""
        if (payment_id := thing.removeprefix("payment ")) in self.payments:
            return self.payments.place_of(payment_id)
        return self.sheet_files.get(thing, thing)


def read_folder(
    path: Path,
    decimal: DecimalMark | None = None,
    *,
    required: Sequence[str] = (),
    stored_sheets: Sequence[Sheet] = (),
    stored_contract_ids: Iterable[str] = (),
    stored_customer_ids: Iterable[str] = (),
) -> Folder:
    if not path.is_dir():
        raise Refusal(Problem(str(path), "there is no such folder"))
    folder, problems = Folder(decimal=decimal), list[Problem]()
    files = _table_files(path, required, folder.notes, problems)

    sheets_are_whole = _read_sheets(path, folder, problems)
    sheets = with_shipped([*stored_sheets, *folder.sheets]) if sheets_are_whole else None
    folder.contracts = contracts = read_contracts(files, sheets, problems, decimal, folder.notes)
    if "quantities" in files and sheets:
        folder.notes += (Problem(files["quantities"].name, note) for note in _unused_quantities(contracts, sheets))
    if "readings" in files:
        with collected(problems):
            folder.readings_file, folder.readings = files["readings"], check_table(files["readings"], decimal, problems)
    if "payments" in files:
        rows = read_table(files["payments"], TABLES["payments"], problems, decimal, folder.notes)
        contract_ids = SpooledSet(stored_contract_ids, contracts.customer_ids.keys())
        customer_ids = SpooledSet(stored_customer_ids, contracts.customer_ids.in_order())
        folder.payments = read_payments(rows, contract_ids, customer_ids)
    for file in sorted(filter(Path.is_file, path.glob("indices/[!.~]*"))):
        with collected(problems):
            folder.indices += read_index_file(file, decimal, folder.notes)
    if utility := utility_file(path):
        with collected(problems):
            read_utility_file(utility)
    refuse(sorted(problems, key=Problem.by_file_and_row))
    return folder


def _unused_quantities(contracts: Spool[Contract], sheets: Mapping[str, Sheet]) -> Iterator[str]:
    """A misspelt name would cost a member their rebate, and no bill would be held for it."""
    asked = {name: names_in(sheet.versions) for name, sheet in sheets.items()}
    unused: dict[str, str] = {}
    for contract in contracts.in_order():
        for quantity in contract.quantities:
            if not any(quantity.name in asked.get(sheet_id, ()) for sheet_id in contract.price_sheets):
                unused.setdefault(quantity.name, contract.contract_id)
    return (f"the sheet of contract {contract_id} does not use {name!r}" for name, contract_id in unused.items())


@contextmanager
def collected(problems: list[Problem]) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        problems += refusal.problems


def utility_file(path: Path) -> Path | None:
    return file if (file := path / "utility.toml").exists() else None


def _table_files(path: Path, required: Sequence[str], notes: list[Problem], problems: list[Problem]) -> dict[str, Path]:
    files: dict[str, Path] = {}
    for file in sorted(path.iterdir()):
        table = file.stem.lower()
        if file.suffix.lower() not in _TABLE_SUFFIXES or file.name.startswith(("~$", ".")):
            continue
        if table not in TABLES:
            notes.append(Problem(file.name, f"not read; the tables are {', '.join(TABLES)}"))
        elif files.setdefault(table, file) != file:
            problems.append(Problem(file.name, f"{files[table].name} is the same table; keep one of them"))
    if missing := [table for table in required if table not in files]:
        raise Refusal(*(Problem(str(path), f"there is no {table}.csv or {table}.xlsx") for table in missing))
    return files


def _read_sheets(path: Path, folder: Folder, problems: list[Problem]) -> bool:
    before = len(problems)
    for file in sorted(path.glob("sheets/[!.]*.[tT][oO][mM][lL]")):
        with collected(problems):
            folder.sheets.append(sheet := read_toml(file, Sheet))
            if (first := folder.sheet_files.setdefault(f"sheet {sheet.id}", file.name)) != file.name:
                raise Refusal(Problem(file.name, f"{first} has the id {sheet.id} too; put all versions in one file"))
    return len(problems) == before
