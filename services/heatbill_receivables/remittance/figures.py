"""The numbers of a text that may be something else than an id: dates, months, quarters, amounts and addresses."""

import re
from datetime import date

from heatbill_receivables.remittance.text import DAY, MONTH, MONTH_NAME, PART_OF_YEAR

_YEAR = r"(?:19|20)\d\d"
_ANY_YEAR = rf"(?:{_YEAR}|\d\d)"
_STREET = r"[A-Z]*(?:STRASSE|STR|WEG|GASSE|PLATZ|ALLEE|RING|DAMM)|HAUS(?:NR|NUMMER)?|WOHNUNG|WHG"

DATE = (
    rf"{DAY}\. ?{MONTH}\.(?: ?{_YEAR}|\d\d)?|{DAY}/{MONTH}/{_ANY_YEAR}|{DAY}-{MONTH}-{_ANY_YEAR}"
    rf"|{_YEAR}-{MONTH}-{DAY}(?![./]\d)|{DAY}\. ?{MONTH_NAME}(?:\.? ?{_ANY_YEAR})?"
)
AMOUNT = r"\d[\d.]*(?:,\d\d(?![,/]\d)|,-)|\d[\d.,]* ?EURO?(?![A-Z]| ?\d)"

_FIGURES = [
    re.compile(rf"(?<!\d)(?:{pattern})(?!\d)")
    for pattern in (
        DATE,
        rf"{DAY}\.{MONTH}|{DAY}(?= {MONTH} {_YEAR})",
        rf"(?:{MONTH}[-+/])*{MONTH}[-./]{_ANY_YEAR}|{_YEAR}[-./]{MONTH}",
        rf"{MONTH_NAME}[-./ ]*{_ANY_YEAR}",
        rf"(?<![A-Z])Q(?:UARTAL|U)?\.? ?[1-4](?:[-./ ]?{_ANY_YEAR})?",
        rf"[1-4]\.? ?{PART_OF_YEAR}",
        AMOUNT,
        r"\d+(?:X| ?[KM]WH?(?! ?\d))(?![A-Z])",
        r"(?<![A-Z])EURO? ?\d[\d.,]*|\d+\.\d\d|\d{1,3}(?:\.\d{3})+",
        rf"(?<![A-Z])(?:{_STREET})[-. ]{{0,2}}(?:NR\.? ?)?\d{{1,3}}(?: ?[A-Z](?![-A-Z0-9]| \d))?",
        r"(?:(?<=\d )|(?<=\d[A-Z,] )|(?<=D-))\d{5}(?= [A-Z]{3})",  # a postcode
        # The rest are figures only by what follows them. "Vertrag 3 2026" may still mean contract 3.
        rf"{DAY}(?= {MONTH_NAME}\.? {_YEAR})|{MONTH}(?= {_YEAR}(?![-./]?\d))",
        rf"{MONTH}(?=\. ?(?:ABSCHLAG|RATE|TEIL|ZAHLUNG|MAHNUNG|MONAT))",
    )
]
_DATE_WITHOUT_MARKS = re.compile(
    r"(?:[0-2]\d|3[01])(?:0\d|1[0-2])(?:19|20)?\d\d|(?:19|20)?\d\d(?:0\d|1[0-2])(?:[0-2]\d|3[01])"
    r"|(?:0\d|1[0-2])20\d\d|20\d\d(?:0\d|1[0-2])"
)
_EARLIEST_YEAR = 1980


def spans(text: str, paid_on: date) -> list[range]:
    """The places of all that can be read so. They may overlap."""
    found = [match for pattern in _FIGURES for match in pattern.finditer(text)]
    numbers = re.finditer(r"(?<!\d)\d{4}(?![-./]?\d)", text)
    found += (number for number in numbers if _EARLIEST_YEAR <= int(number[0]) <= paid_on.year + 1)
    return [range(*match.span()) for match in found]


def may_be_a_date(digits: str) -> bool:
    """Such as 120320, 20260312 or 032026."""
    return bool(_DATE_WITHOUT_MARKS.fullmatch(digits))
