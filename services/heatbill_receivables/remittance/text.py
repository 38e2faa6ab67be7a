"""The text in one spelling, with the banks' line breaks mended, and what a reader finds in it."""

import re
import unicodedata
from enum import IntEnum
from typing import NamedTuple

MONTH_NAMES = (
    "JAN(?:UAR)?|JAENNER",
    "FEB(?:R|RUAR)?",
    "M(?:AE|[A.?])?RZ|MAE?R",
    "APR(?:IL)?",
    "MAI",
    "JUNI?",
    "JULI?",
    "AUG(?:UST)?",
    "SEP(?:T|TEMBER)?",
    "OKT(?:OBER)?",
    "NOV(?:EMBER)?",
    "DEZ(?:EMBER)?",
)
MONTH_NAME = rf"(?<![A-Z])(?:{'|'.join(MONTH_NAMES)})(?![A-Z])"
MONTH = r"(?:1[0-2]|0?[1-9])"
DAY = r"(?:3[01]|[12]\d|0?[1-9])"
PART_OF_YEAR = r"(?:QUARTAL|QUART|QU?|VIERTELJAHR|HALBJAHR|HJ)(?![A-Z]|\.? ?[1-4](?!\d))"
AND = r"(?: ?[,+&] ?| (?:UND|U\.?|SOWIE) | U\.)"
PURPOSE = r"(?:ABSCHLAG|[A-Z]*WAE?RME|HEIZUNG|HEIZKOSTEN|ZAHLUNG|FUE?R|MONATE?)"
"""Words that say what the money is for. Any other word may be a street or a hamlet, with a house number after it."""

_SPELLING = str.maketrans({"Ä": "AE", "Ö": "OE", "Ü": "UE", "\N{EN DASH}": "-", "€": " EUR "})
_LONG_WORDS = (
    "ABSCHLAG ABSCHLAEGE VERTRAG VERTRAEGE RECHNUNG KUNDE NUMMER QUARTAL "
    "JANUAR FEBRUAR MAERZ APRIL AUGUST SEPTEMBER OKTOBER NOVEMBER DEZEMBER"
)
_BROKEN_WORD = re.compile("|".join(" ?".join(word) for word in _LONG_WORDS.split()))
_BROKEN_YEAR = re.compile(r"(?<=\d[./])(?:2 0\d\d|20 [23]\d|20\d \d)(?![\d.,/])")
_MENDS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"(?:ABSCHL(?:AE?GE|AG(?:S?ZAHLUNG(?:EN)?)?|(?![A-Z]))|VORAUSZAHLUNG(?:EN)?)[-.:/]*", " ABSCHLAG "),
        (rf"({'|'.join(MONTH_NAMES)})(?=VERTRAG|KUNDE|RECHNUNG)", r"\1 "),
        (rf"({'|'.join(MONTH_NAMES)}) ?(UND|BIS) ?(?={'|'.join(MONTH_NAMES)})", r"\1 \2 "),
        (r"((?:VERTRAG|KUNDE)(?:[SN]?(?:NUMMER|NR))?+)(?=[A-Z]{1,3}-?\d)", r"\1 "),
        (r"(?<=\d) (?=[.,/]\d)", ""),
        (r"(?<=\d) ?/ (?=20\d\d(?!\d))", "/"),
        (r" +", " "),
    )
]


class Weight(IntEnum):
    FAINT = 1
    """It needs the customer's IBAN or name, or a sure clue to the same customer."""
    WEAK = 2
    """For a bill, its exact amount will also do."""
    SURE = 3


class Clue(NamedTuple):
    """Something that may be a number of ours."""

    kind: str
    """`contract`, `customer`, `invoice`, `mandate` or `iban`."""
    tokens: tuple[str, ...]
    weight: Weight
    start: int = -1
    end: int = -1
    """Its place in the text. A payment's own fields come before that."""
    is_announced: bool = False
    """It follows a word such as "Vertrag"."""
    must_be_spelt_so: bool = False
    """It holds only for an id with the same groups: 1-7 is not 17."""


def normalised(text: str) -> str:
    """Banks cut a text into lines of 27 or 35 characters, and join those with a space or without."""
    text = " ".join(in_capitals(unicodedata.normalize("NFKC", text)).split())
    for broken in (_BROKEN_WORD, _BROKEN_YEAR):
        text = broken.sub(lambda found: found[0].replace(" ", ""), text)
    for pattern, replacement in _MENDS:
        text = pattern.sub(replacement, text)
    return text.strip()


def in_capitals(text: str) -> str:
    return text.upper().translate(_SPELLING)


def tokens_of(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[A-Z]+|[0-9]+", in_capitals(text)))


def blanked(text: str, start: int, end: int) -> str:
    """Without a part that has been read. All else keeps its place."""
    return text[:start] + "~" * (end - start) + text[end:]
