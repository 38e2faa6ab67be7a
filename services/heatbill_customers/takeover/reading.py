"""A whole list, read: its columns, its entries, and what is wrong or odd about it. No database."""

from collections.abc import Mapping, Set
from dataclasses import dataclass, field
from pathlib import Path

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem, Refusal
from heatbill_contracts.problems import field as form_field
from heatbill_customers.files.uploads import MAX_ROWS
from heatbill_customers.takeover import checks, grouping, people, spellings
from heatbill_customers.takeover.columns import Columns, understand
from heatbill_customers.takeover.entries import entry_of
from heatbill_customers.takeover.entry import Entry
from heatbill_customers.takeover.meters import Listed
from heatbill_customers.takeover.order import Order
from heatbill_customers.takeover.recognising import Setting
from heatbill_customers.takeover.rows import read_body
from heatbill_pricing.sheets import unknown_sheet
from heatbill_tables import Row
from heatbill_tables.wide_list import Line, WideList, read_wide_list

_WHICH_WORKSHEET = Code("which_worksheet", "the worksheets {titles:quoted and} each hold a list; say which to take")
_NOBODY = Code("list_without_customers", "the list has no customers")
_ENDED_BEFORE = Code("ended_before_billing", "the supply ended on {day:date}, so this row is left out")
_ENDED_WITH_MONEY = Code(
    "ended_before_billing_with_money",
    "the supply ended on {day:date}, so no bill would settle this row's amounts; settle them in the old books, "
    "and take the row out",
)


@dataclass
class ReadList:
    wide: WideList
    columns: Columns
    entries: dict[str, Entry] = field(default_factory=dict)
    """By contract."""
    places: dict[str, str] = field(default_factory=dict)
    """By contract, its row."""
    skipped: list[Line] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)


def read_list(
    path: Path, order: Order, quantities: Mapping[str, Set[str]], known_meters: Mapping[tuple[str, str], str] = {}
) -> ReadList:
    """Raises a Refusal only if not even the columns can be shown. Rows are read once no column is in question."""
    if order.sheet not in quantities:
        raise Refusal(Problem(form_field("sheet"), unknown_sheet(order.sheet, quantities)))
    wide = read_wide_list(path, spellings.is_known, MAX_ROWS, order.worksheet)
    setting = Setting(order.billed_from, quantities, order.sheet)
    read = ReadList(wide, understand(wide, order, setting))
    if len(wide.worksheets) > 1 and not order.worksheet:
        read.problems.append(Problem(wide.name, _WHICH_WORKSHEET(titles=wide.worksheets)))
    read.problems += read.columns.problems(wide.name)
    if not read.problems:
        try:
            _read_rows(read, order, quantities, known_meters)
        except Refusal as too_many:
            read.problems += too_many.problems
    # A cell that serves twice, such as a row's unit, is complained of once.
    read.problems = sorted(dict.fromkeys(read.problems), key=Problem.by_file_and_row)
    read.warnings.sort(key=Problem.by_file_and_row)
    return read


def _read_rows(
    read: ReadList, order: Order, quantities: Mapping[str, Set[str]], known_meters: Mapping[tuple[str, str], str]
) -> None:
    body = read_body(read.wide, read.columns, order, read.problems)
    read.skipped = body.skipped
    read.warnings += checks.against_sums(body, read.columns)
    for row in body.rows:
        people.compose(row)
    supplied = [row for row in body.rows if not _has_ended(row, read, order)]
    readings: list[Listed] = []
    for contract_id, rows in grouping.by_contract(supplied, known_meters).items():
        entry, listed = entry_of(rows, read.columns, order, quantities)
        readings += listed
        if entry:
            read.entries[contract_id], read.places[contract_id] = entry, rows[0].where
            read.warnings += checks.of_entry(entry, rows, listed, read.columns)
    read.problems += checks.repeated_balances(read.entries, read.places)
    checks.readings_agree(readings)
    read.warnings += (Problem(read.wide.name, why) for why in checks.of_list(read.entries, read.columns, quantities))
    if not supplied:
        read.problems.append(Problem(read.wide.name, _NOBODY()))


def _has_ended(row: Row, read: ReadList, order: Order) -> bool:
    """A former customer, whose days heatbill will never bill."""
    if (day := row.values.get("ends_on", order.billed_from)) >= order.billed_from:
        return False
    paid = (row.values.get(column.key) for column in read.columns.of("instalments_paid", "instalment_paid"))
    if row.values.get("balance") or row.values.get("credit") or any(paid):
        row.complain("ends_on", _ENDED_WITH_MONEY(day=day))
    else:
        read.warnings.append(Problem(row.where, _ENDED_BEFORE(day=day)))
    return True
