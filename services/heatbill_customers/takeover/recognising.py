"""What one column means, by its title and its cells. Pure."""

import re
from collections.abc import Mapping, Sequence, Set
from datetime import date
from typing import NamedTuple

from heatbill_contracts.customers import ROLE_WORDS
from heatbill_contracts.list_columns import IN_HEAT_UNITS, ColumnUse
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.metering import Unit
from heatbill_contracts.values import ONE_DAY
from heatbill_customers.takeover import spellings
from heatbill_customers.takeover.titles import HEAT_UNITS, Title, sheet_named, taken_apart

BEFORE_BILLING = Code("column_before_billing", "{year} is before the first day to bill, and settled in the old books")
_RESULT_OF_BILLING = Code("column_is_result", "heatbill works this out itself for {year}")
_YEARS_END = Code("reading_taken_as_years_end", "the header names no day, so it is taken as {day:date}")
_MAY_BE_MONEY = Code(
    "column_may_be_money", "this may be money that is owed or was paid; say what it is, or leave it out"
)
_BALANCE_TOO_LATE = Code(
    "balance_after_first_day",
    "a balance from after {day:date} may hold instalments or bills that would count twice; say what it is",
)
SUM_OR_RATE = Code("instalment_or_sum", "this may be the monthly instalment or the year's sum; say which")
_NO_SHEETS = Code("column_names_no_sheets", "its entries differ, and are no price sheets; rename them, or leave it out")

_THOUSANDS = re.compile(r"\d+[. ]?\d{3}(?!\d)")
_AT_START = re.compile("anfang|beginn|start")
_LAST_YEAR = re.compile("vorjahr|vj|letztesjahr")
_DATE = re.compile(r"\d\d?\.\d\d?\.\d{2,4}|\d{4}-\d\d-\d\d")
_ABOVE_YES_OR_NO = {
    "company": "business",
    "email": "e_bills",
    **dict.fromkeys(["mandate_id", "starts_on"], "pays_by_debit"),  # Mandat, Einzug
    **dict.fromkeys(["instalments_paid", "instalment", "contract_id", "exchanged_on", "ends_on"], "unused"),
}
_ABOVE_DATES = {
    "contract_id": "signed_on",
    "reading": "read_on",
    "instalments_paid": "unused",
    **dict.fromkeys(["mandate_id", "pays_by_debit"], "mandate_signed_on"),
}


class Guess(NamedTuple):
    use: ColumnUse
    remark: Message | None = None
    is_fallback: bool = False
    """It gives way to another column of its role."""


class Setting(NamedTuple):
    billed_from: date
    quantities: Mapping[str, Set[str]]
    """By sheet, the names that it asks about."""
    sheet: str


def recognise(header: str, cells: Sequence[str], setting: Setting) -> Guess:
    title = taken_apart(header)
    role = spellings.role_of(title.words) or _by_unit_or_day(header, title)
    if role == "customer_group" and spellings.fallback_role_of(title.words) and _tell_who_is_a_consumer(cells):
        role = None
    # Another sheet's quantity counts too, since a row may name that sheet.
    names = setting.quantities.get(setting.sheet, ()) if role else set[str]().union(*setting.quantities.values())
    for name in sorted(names):
        if _is_named(header, name):
            return _as("quantity", quantity=name)
    if role:
        return _refined(_by_cells(role, cells), title, cells, setting)
    if role := spellings.fallback_role_of(title.words):
        fits = role not in spellings.ANSWERS or _all_among(cells, spellings.ANSWERS[role])
        return _as(role)._replace(is_fallback=True) if fits else _as("unused")
    if not spellings.bears_on_money(title.words) or not any(re.search("[1-9]", cell) for cell in cells):
        return _as("unused")
    if "nachzahl" in title.words and title.year and title.year >= setting.billed_from.year:
        return _as("unused", _RESULT_OF_BILLING(year=title.year))
    return _as("unclear", _MAY_BE_MONEY())


def _tell_who_is_a_consumer(cells: Sequence[str]) -> bool:
    """Kundengruppe above privat and Gewerbe does. That bears on default interest, so it comes before the group."""
    return bool(cells) and _all_among(cells, spellings.ANSWERS["consumer"])


def _is_named(header: str, quantity: str) -> bool:
    title, name = taken_apart(header), taken_apart(quantity)
    if not name.words:
        return header.casefold() == quantity
    known_as = (name.words, f"anzahl{name.words}", *spellings.OTHER_WORDS_FOR.get(name.words, ()))
    return title.words in known_as and name.year in (None, title.year)


def _as(role: str, remark: Message | None = None, **details: object) -> Guess:
    return Guess(ColumnUse.model_validate({"role": role, **details}), remark)


def _by_unit_or_day(header: str, title: Title) -> str | None:
    """Such as `31.12.2024`, `kWh 2024` or `kW`."""
    if title.words in ("", "anschluss") and re.search(r"\bkw\b", header, re.IGNORECASE):
        return "capacity_kw"
    if title.words == "vorjahr" and title.unit:
        return "heat_used"
    if title.words:
        return None
    if title.day:
        return "reading"
    return "heat_used" if title.unit and title.year and not title.month else None


def _by_cells(role: str, cells: Sequence[str]) -> str:
    """Some titles mean one thing above ja and nein, and another above names or dates."""
    if _all_among(cells, spellings.YES_OR_NO) and any(cell.isalpha() for cell in cells):
        return _ABOVE_YES_OR_NO.get(role, role)
    if cells and all(map(_DATE.fullmatch, cells)):
        return _ABOVE_DATES.get(role, role)
    if role == "meter_role" and not _all_among(cells, ROLE_WORDS):  # such as Ultraschall
        return "unused"
    if role == "unit" and not any(cell.lower() in HEAT_UNITS for cell in cells):  # such as a flat's number
        return "unused"
    if role == "pays_by_debit" and not any(cell.lower() in spellings.ANSWERS[role] for cell in cells):
        return "instalments_every" if any("lich" in cell for cell in cells) else "unused"
    return role


def _refined(role: str, title: Title, cells: Sequence[str], setting: Setting) -> Guess:
    first_day, unit = setting.billed_from, title.unit or _unit_in(cells)
    match role:
        case "reading":
            return _reading(title, unit, first_day)
        case "heat_used" if title.month:
            return _as("unused")
        case "heat_used":
            return _heat_used(title, unit, first_day)
        case "instalments_paid" | "instalment" if title.month and not re.search("ab(?!schl)|bis", title.words):
            return _paid("instalment_paid", title, first_day)
        case "instalment" if title.year and 2 * sum(bool(_THOUSANDS.match(cell)) for cell in cells) > len(cells):
            return _as("unclear", SUM_OR_RATE())
        case "instalments_paid":
            return _paid(role, title, first_day)
        case "balance" | "credit" if _is_after(title, first_day):
            return _as("unclear", _BALANCE_TOO_LATE(day=first_day))
        case "price_sheet" if not any(sheet_named(cell, setting.quantities) for cell in set(cells)):
            return _as("unclear", _NO_SHEETS()) if len(set(cells)) > 1 else _as("unused")
    return _as(role, unit=unit if role in IN_HEAT_UNITS else None)


def _reading(title: Title, unit: Unit | None, first_day: date) -> Guess:
    if day := title.day:
        # A reading of a billing year's first day is the one that the year starts with.
        starts_year = (day.month, day.day) == (first_day.month, first_day.day)
        return _as("reading", day=day - ONE_DAY if starts_year else day, unit=unit)
    if not title.year or not (title.month or (first_day.month, first_day.day) == (1, 1)):
        return _as("reading", unit=unit)
    if _AT_START.search(title.words):
        day = date(title.year, title.month or 1, 1) - ONE_DAY
    else:
        day = title.month_end or date(title.year, 12, 31)
    return _as("reading", _YEARS_END(day=day), day=day, unit=unit)


def _heat_used(title: Title, unit: Unit | None, first_day: date) -> Guess:
    if year := title.year or (first_day.year - 1 if _LAST_YEAR.search(title.words) else None):
        return _as("heat_used", year=year, unit=unit)
    return _as("unused")


def _paid(role: str, title: Title, first_day: date) -> Guess:
    if title.year and (title.month_end or date(title.year, 12, 31)) < first_day:
        return _as("unused", BEFORE_BILLING(year=title.year))
    return _as(role, year=title.year)


def _is_after(title: Title, first_day: date) -> bool:
    if title.day:
        return title.day > first_day
    is_carried_in = re.search("vortrag|uebertrag|anfang|eroeffnung", title.words) and title.year == first_day.year
    return bool(title.year and title.year >= first_day.year and not is_carried_in)


def _unit_in(cells: Sequence[str]) -> Unit | None:
    """The one unit that cells such as `17,021 MWh` name."""
    units = {found[1].lower() for cell in cells if (found := re.search(r"\d ?([A-Za-z]+)$", cell))}
    return HEAT_UNITS.get(min(units)) if len(units) == 1 else None


def _all_among(cells: Sequence[str], words: Mapping[str, str]) -> bool:
    return all(cell.lower() in words for cell in cells if cell not in "-–")
