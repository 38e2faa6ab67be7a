"""The list's lines: which are customers, which are sums or remarks, and what their cells say. Pure."""

import re
from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Decimal
from typing import Literal, NamedTuple

from heatbill_contracts.fields import EUROS
from heatbill_contracts.list_columns import IN_EUROS, IN_HEAT_UNITS
from heatbill_contracts.problems import Problem
from heatbill_contracts.values import CENT
from heatbill_customers.files.layouts import ENDS
from heatbill_customers.takeover.columns import Columns, ListColumn
from heatbill_customers.takeover.order import Order
from heatbill_customers.takeover.spellings import ANSWERS, YES_OR_NO, names_a_sum
from heatbill_tables import Column, DecimalMark, Row
from heatbill_tables.formulas import lacks_value
from heatbill_tables.grids import Cell
from heatbill_tables.wide_list import Line, WideList, as_text

NAMES = ("name", "name_reversed", "company", "first_name")
METER_IDS = ("meter_id", "old_meter_id", "new_meter_id")

_AVERAGE = re.compile(r"(durchschnitt|mittelwert|anzahl|ø)(?!\w)", re.IGNORECASE)
_NOTHING = re.compile(r"[-–—/]+( ?€)?|k\. ?a\.?|n/a|keine?|entfällt", re.IGNORECASE)
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}( ?€)?")
_MARKS = {
    "capacity_kw": ("kW", "KW", "kw"),
    "meter_size": ("Qp", "qp", "Qn", "m³/h"),
    "max_return_c": ("°C",),
    "quantity": ("m²", "m2", "qm", "l/h", "m³/h"),
}


class Body(NamedTuple):
    rows: list[Row]
    sums: list[Row]
    skipped: list[Line]
    """Sums, averages, subheadings and remarks."""


def read_body(wide: WideList, columns: Columns, order: Order, problems: list[Problem]) -> Body:
    used = [column for column in columns if column.role != "unused"]
    kinds: dict[str, list[Line]] = {"customer": [], "sum": [], "remark": []}
    for line in wide.lines:
        tidy = Line(line.number, list(line.cells))
        for column in used:
            tidy.cells[column.index] = _tidied(line.cells[column.index], column, order)
        kind = _kind_of(tidy, columns)
        kinds[kind].append(_figures_of(tidy) if kind == "sum" else tidy)
    layout = {column.index: _layout_of(column) for column in used}
    decimal = order.decimal or _mark_shown_by_money(kinds["customer"], columns)
    skipped = {line.number for line in (*kinds["sum"], *kinds["remark"])}
    amounts = {column.index: layout[column.index] for column in columns.of(*IN_EUROS)}
    rows = wide.rows(kinds["customer"], layout, problems, decimal)
    return Body(
        rows,
        wide.rows(kinds["sum"], amounts, problems, decimal),
        [line for line in wide.lines if line.number in skipped],
    )


def _kind_of(line: Line, columns: Columns) -> Literal["customer", "sum", "remark"]:
    def has(*roles: str) -> bool:
        return any(line.cells[column.index] != "" for column in columns.of(*roles))

    texts = line.texts
    if len(texts) <= 1 and not has(*IN_EUROS, *METER_IDS):
        return "remark"
    is_somebody = has("customer_id", "contract_id") and has(*NAMES) and has("street")
    if not is_somebody and names_a_sum(texts):
        return "sum"
    if not is_somebody and any(map(_AVERAGE.match, texts[:2])):
        return "remark"
    if has("customer_id", "contract_id", *NAMES, "street", "supply_street", *METER_IDS):
        return "customer"
    return "sum" if has(*IN_EUROS, *IN_HEAT_UNITS, "capacity_kw") else "remark"


def _figures_of(line: Line) -> Line:
    """A sum's label may stand in any column."""
    return Line(line.number, [cell if _is_figure(cell) else "" for cell in line.cells])


def _is_figure(cell: Cell) -> bool:
    return re.search(r"\d", as_text(cell)) is not None and not lacks_value(cell)


def _tidied(cell: Cell, column: ListColumn, order: Order) -> Cell:
    """Without the habits that the shared reader does not know: dashes for nothing, a minus behind, a bare year."""
    role, text = column.role, as_text(cell)
    if role in IN_EUROS and isinstance(cell, Decimal) and cell.adjusted() < 15:
        return cell.quantize(CENT, ROUND_HALF_UP)  # a formula's result, as its cell shows it
    if _NOTHING.fullmatch(text) and not (role == "instalments_every" and text.isalpha()):
        return ""
    if role in IN_EUROS and (negative := re.fullmatch(r"([\d.,]*\d) ?-( ?€)?", text)):
        return f"-{negative[1]}"
    if role in ANSWERS or (role == "quantity" and not text.isdecimal()):
        return ANSWERS.get(role, YES_OR_NO).get(text.lower(), cell)
    if role == "starts_on" and re.fullmatch(r"(19|20)\d\d", text) and int(text) < order.billed_from.year:
        return ""
    is_a_word = role in ("iban", "email") and not re.search(r"[\d@]", text)  # such as "zahlt bar"
    return "" if is_a_word else cell


def _layout_of(column: ListColumn) -> Column:
    role, key = column.role, column.key
    if role in IN_EUROS:
        return Column(key, "number", marks=EUROS[::-1])
    if role in IN_HEAT_UNITS:
        unit = column.use.unit
        return Column(key, "number", marks=[unit, unit.lower(), unit.upper()] if unit else [])
    if role in _MARKS:
        return Column(key, "number", marks=_MARKS[role], yes_is_one=role == "quantity")
    if role in ANSWERS:
        return Column(key, "yes_no")
    return Column(key, "day" if role.endswith("_on") else "text", is_an_end=role in ENDS)


def _mark_shown_by_money(lines: Sequence[Line], columns: Columns) -> DecimalMark | None:
    """No amount has three decimal places, so 2.400 proves that the point marks thousands."""
    cells = (line.cells[column.index] for column in columns.of(*IN_EUROS) for line in lines)
    return "comma" if any(isinstance(cell, str) and _THOUSANDS.fullmatch(cell) for cell in cells) else None
