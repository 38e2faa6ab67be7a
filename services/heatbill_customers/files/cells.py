"""From what a cell says to a field's value, as the field's declaration has it."""

from collections.abc import Container, Iterator
from functools import cache
from pathlib import Path

from heatbill_contracts.fields import Declared, declared
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem, Refusal
from heatbill_customers.files.layouts import MODELS, TABLES
from heatbill_language import ENGLISH, GERMAN
from heatbill_tables import DecimalMark, Row, open_table, read_table

_NO_COUNTRY = Code("unknown_country", "{text:quoted} is not a country; write it like Österreich or AT")
_NO_DIGITS = Code("not_only_digits", "{text:quoted} must be digits only")

_NAMED = ("choice", "open_choice", "price_sheet")
_WORDED = (*_NAMED, "country", "whole_number")
# As they stand before a postcode or on a car, and other usual short names.
_SHORT_NAMES = {"d": "DE", "brd": "DE", "a": "AT", "f": "FR", "i": "IT", "b": "BE", "l": "LU", "e": "ES"}
_SHORT_NAMES |= {"usa": "US", "uk": "GB", "großbritannien": "GB", "england": "GB", "holland": "NL"}


def read_rows(
    path: Path, table: str, problems: list[Problem], decimal: DecimalMark | None, notes: list[Problem] | None = None
) -> Iterator[Row]:
    """The table's rows, with names and words turned into the values that its model takes."""
    worded = [field for field in declared(MODELS[table]) if field.kind in _WORDED]
    for row in read_table(path, TABLES[table], problems, decimal, notes):
        for field in worded:
            if field.name in row.values:
                read_words(row, field)
        yield row


def columns_in(path: Path, table: str) -> Container[str]:
    """The names of the columns that the file has. An empty cell clears a field, and an absent column does not."""
    try:
        with open_table(path, TABLES[table]) as opened:
            return set(opened.titles)
    except Refusal:  # reading its rows says why
        return ()


def other_table_in(path: Path, table: str) -> str | None:
    """The table that the file's header is right for, if it is wrong for the one that was asked for."""
    if _has_header_of(path, table):
        return None
    return next((other for other in TABLES if other != table and _has_header_of(path, other)), None)


def _has_header_of(path: Path, table: str) -> bool:
    try:
        with open_table(path, TABLES[table]) as opened:
            return not opened.complaints
    except Refusal:
        return False


def read_words(row: Row, field: Declared) -> None:
    """Turns the cell of a choice, a country or a whole number into its value."""
    text = row.values.pop(field.name)
    if field.kind == "country" and _plain(text) in _countries():
        row.values[field.name] = _countries()[_plain(text)]
    elif field.kind == "whole_number" and text.isascii() and text.isdecimal():
        row.values[field.name] = text
    elif field.kind in _NAMED:
        row.values[field.name] = field.entry.words.get(text.lower(), text.lower())
    else:
        row.unreadable.add(field.name)
        row.complain(field.name, _NO_COUNTRY(text=text) if field.kind == "country" else _NO_DIGITS(text=text))


@cache
def _countries() -> dict[str, str]:
    """ISO codes, by themselves and by their German and English names."""
    names = [(code, name) for language in (ENGLISH, GERMAN) for code, name in language.locale.territories.items()]
    known = {_plain(word): code for code, name in names if code.isalpha() for word in (code, name)}
    return known | {_plain(name): code for name, code in _SHORT_NAMES.items()}


def _plain(name: str) -> str:
    return name.casefold().replace("ä", "ae").replace("ö", "oe").replace("ü", "ue")
