"""Texts, amounts and return codes, as all formats have them."""

import re
import unicodedata
from decimal import Decimal

CENT = Decimal("0.01")
MAX_UNSTATED_CHARGES = Decimal(25)
"""Banks often give a returned debit's original amount without naming their charges. More than this is no charge."""

RETURN_CODES = frozenset({"009", "059", "108", "109", "159", "160", "181", "184"})
"""The German business transaction codes (GVC) of debits and transfers that came back."""

_REASONS = {
    "901": "AC01",
    "902": "AC04",
    "903": "AC06",
    "904": "AG01",
    "905": "AG02",
    "906": "AM04",
    "907": "AM05",
    "908": "BE04",
    "909": "MD01",
    "910": "MD02",
    "911": "FF01",
    "912": "MD06",
    "913": "MD07",
    "914": "MS03",
    "915": "RC01",
    "916": "TM01",
    "917": "RR01",
    "918": "SL01",
}
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_AMOUNT = re.compile(r"(?:EUR ?)?([0-9]{1,12}(?:\.[0-9]{3}){0,3},[0-9]{0,2}|[0-9]{1,12}(?:\.[0-9]{1,2})?)(?![0-9.,])")
_UMLAUTS = str.maketrans({"Ä": "AE", "Ö": "OE", "Ü": "UE"})
_SUBFIELD_WIDTH = 27


def one_line(text: str) -> str:
    return " ".join(_CONTROL.sub(" ", unicodedata.normalize("NFC", text)).split())


def spelled_out(text: str) -> str:
    """In capitals, with AE for Ä, as some banks write everything."""
    return one_line(text).upper().translate(_UMLAUTS)


def joined(pieces: list[str], width: int = _SUBFIELD_WIDTH) -> str:
    """A full piece may end in the middle of a word; a shorter one ended a line."""
    return "".join(piece if len(piece) >= width else piece + " " for piece in pieces)


def number_in(text: str) -> Decimal:
    """The amount with which a text begins, else 0."""
    found = _AMOUNT.match(text.strip())
    digits = found[1] if found else "0"
    return Decimal(digits.replace(".", "").replace(",", ".") if "," in digits else digits).quantize(CENT)


def identifier(text: str) -> str | None:
    """None also for the words that banks put where there is no id."""
    text = one_line(text)
    return None if text.upper().replace(" ", "") in {"", "NOTPROVIDED", "NONREF"} else text


def iban(text: str) -> str | None:
    """None for anything else, such as an old account number."""
    text = "".join(text.split()).upper()
    return text if re.fullmatch(r"[A-Z]{2}[0-9A-Z]{9,32}", text) else None


def return_reason(text_key: str) -> str | None:
    """The SEPA reason for a German text key extension, or the key itself if it has none here."""
    return _REASONS.get(text_key, text_key) or None


def differs_by_charges(booked: Decimal, original: Decimal, stated_charges: Decimal) -> bool:
    """Whether a debit of `booked` can be the return of `original`. Both are negative."""
    return original < 0 and 0 <= original - booked <= max(stated_charges, MAX_UNSTATED_CHARGES)
