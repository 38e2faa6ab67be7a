"""From the form to a sheet's price clauses."""

from collections.abc import Collection
from typing import Any

from heatbill_console.sheet_form import draft
from heatbill_console.sheet_form.fields import Fields, listed
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import field
from heatbill_pricing.clauses.model import Clause, Clauses, Index, Window

_GIVEN_TWICE = Code("given_twice", "{text:quoted} is given twice")


def clauses_in(sheet: Fields) -> Clauses | None:
    """None if it has none, or if there are faults."""
    typed: draft.Adjustment = sheet.typed.adjustment
    if not typed.clauses:
        return None
    form, tables = sheet.within("adjustment", typed), _priced_tables(sheet.typed)
    indices: dict[str, Index | None] = {}
    for number, index in enumerate(typed.indices):
        if index != draft.Index():
            part = form.within(f"indices.{number}", index, field("indices"), number)
            indices[_new_name(part, "symbol", indices)] = _index(part)
    values = {
        **form.numbers("mean_places ratio_places term_places"),
        **form.flags("runs_on_after_rebasing"),
        **form.texts("months"),
        "window": _window(form),
        "base_window": form.texts("first last") or None,
        "clauses": [
            _clause(form.within(f"clauses.{number}", clause, field("clauses"), number), tables)
            for number, clause in enumerate(typed.clauses)
        ],
        "indices": indices,
    }
    return form.valid(Clauses, values)


def _priced_tables(typed: draft.Draft) -> set[str]:
    connection = {pair.name.rpartition(".")[0] for pair in typed.connection if typed.has_connection}
    return connection | {table for table, (_, charge) in typed.tables.items() if not charge.is_blank}


def _clause(form: Fields, tables: Collection[str]) -> Clause | None:
    typed: draft.Clause = form.typed
    terms = [form.within(f"added.{number}", term, field("added"), number) for number, term in enumerate(typed.added)]
    values = {
        **form.numbers("fixed places term_places"),
        **form.flags("chained"),
        "tables": [table for table in typed.tables if table in tables],
        "months": typed.months,
        "weights": _pairs(form, "weights"),
        "added": [_term(term) for term in terms if term.typed != draft.Term()],
    }
    return form.valid(Clause, values)


def _term(form: Fields) -> dict[str, Any]:
    return form.numbers("factor") | {"times": listed(form.typed.times), "over": listed(form.typed.over)}


def _index(form: Fields) -> Index | None:
    typed: draft.Index = form.typed
    values = {
        **form.texts("name"),
        **form.numbers("base base_year printed"),
        **form.flags("fuel"),
        "codes": [code for code in typed.codes.splitlines() if code.strip()],
        "window": _window(form),
        "month_weights": [form.number("month_weights", weight) for weight in listed(typed.month_weights)] or None,
        "chain": _pairs(form, "chain"),
    }
    return form.valid(Index, values)


def _window(owner: Fields) -> Window | None:
    form = owner.within("window", owner.typed.window, field("window"))
    if form.typed.year != "months":
        return form.valid(Window, form.texts("year")) if form.typed.year else None
    form.require("months")
    form.require("lag")
    return form.valid(Window, form.numbers("months lag"))


def _pairs(owner: Fields, name: str) -> dict[str, str | None]:
    numbers: dict[str, str | None] = {}
    for number, pair in enumerate(getattr(owner.typed, name)):
        if pair != draft.Pair():
            form = owner.within(f"{name}.{number}", pair, field(name), number)
            form.require("value")
            numbers[_new_name(form, "name", numbers)] = form.number("value")
    return numbers


def _new_name(form: Fields, name: str, taken: Collection[str]) -> str:
    text: str = getattr(form.typed, name)
    form.require(name)
    if text in taken:
        form.complain(name, _GIVEN_TWICE(text=text))
    return text
