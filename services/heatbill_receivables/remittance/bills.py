"""The bills that a text names: 2026-0000042 however it is mangled, or short, as in "RE 2026-1 u. 2026-7".

That is the default series. `own_series` reads the numbers of any other.
"""

import re
from datetime import date

from heatbill_receivables.remittance import own_series
from heatbill_receivables.remittance.figures import AMOUNT, DATE
from heatbill_receivables.remittance.text import AND, MONTH, Clue, Weight, blanked

BILL_WORD = r"(?:[A-Z]*RECHNUNG(?:EN)?|(?<![A-Z])(?:RECHN?|RE|RG|RNR|BELEG))(?:S?[-. ]*(?:NUMMER|NR)N?)?"

_LETTER_O = re.compile(r"(?<=[\d-])O+(?![A-Z])|(?<![A-Z])O+(?=\d)")
_WHOLE = re.compile(r"(?<!\d)(2 ?0 ?\d ?\d)[-./_ ]{0,3}(\d(?: ?\d){6})(?!\d)")
_GOES_ON_AS_A_FIGURE = re.compile(r"[-.,/]\d|\. ?(?:RATE|ABSCHLAG|TEIL|Q)| ?EUR")
_NO_FIGURE = rf"(?!{DATE}|{AMOUNT})"
_SHORT = re.compile(
    rf"{_NO_FIGURE}(?:(20\d\d)(?:[-/_]| (?=0)|(?=0))|(?!20\d\d(?!\d)))(\d{{1,7}})(?!\d|[-./]\d|\. ?[A-Z])"
)
_UNANNOUNCED = re.compile(rf"(?<![\d./-])(20\d\d)(?:[-/_]|(?=00))(?!{MONTH}(?!\d))(\d{{1,7}})(?!\d|[-.,/]\d)")
_ANNOUNCEMENT = re.compile(rf"{BILL_WORD}[-.:# ]*")
_NEXT_IN_LIST = re.compile(rf"{AND}| (?=20\d\d[-/])")


def read(text: str, paid_on: date) -> tuple[list[Clue], str]:
    """The clues, and the text without them."""
    mended = _LETTER_O.sub(lambda letters: "0" * len(letters[0]), text)
    clues = [_clue(found, found[1], Weight.SURE) for found in _WHOLE.finditer(mended) if _is_whole(found)]
    for announcement in _ANNOUNCEMENT.finditer(mended):
        clues += _listed(mended, announcement.end(), {clue.start: clue for clue in clues}, paid_on)
    announced = {announcement.end() for announcement in _ANNOUNCEMENT.finditer(text)}
    of_own_series = list(own_series.read(text, announced, paid_on))
    for clue in clues:
        text = blanked(text, clue.start, clue.end)
    # These stay in the text, since a contract may be numbered 2024-001 as well.
    unannounced = [_clue(found, found[1], Weight.WEAK) for found in _UNANNOUNCED.finditer(text)]
    return [*clues, *unannounced, *of_own_series], text


def _is_whole(found: re.Match[str]) -> bool:
    """A number that lacks a zero must not be filled up from the date or the amount after it."""
    is_filled_up = " " in found[2] and _GOES_ON_AS_A_FIGURE.match(found.string, found.end())
    return found[2].startswith("0") and not is_filled_up


def _listed(text: str, position: int, whole: dict[int, Clue], paid_on: date) -> list[Clue]:
    """The short numbers in the list that starts here. One without a year is of the payment's year or the last."""
    clues, years = list[Clue](), [str(paid_on.year), str(paid_on.year - 1)]
    while True:
        if known := whole.get(position):
            position, years = known.end, [known.tokens[0]]
        elif found := _SHORT.match(text, position):
            position, years = found.end(), [found[1]] if found[1] else years
            clues += (_clue(found, year, _weight_of_short(found)) for year in years)
        else:
            return clues
        if not (joiner := _NEXT_IN_LIST.match(text, position)):
            return clues
        position = joiner.end()


def _weight_of_short(found: re.Match[str]) -> Weight:
    """Many customers owe the same amount, so that cannot settle whether "Rechnung 2026/01" means January's."""
    year, serial = found.groups()
    if year and len(serial) == 7:
        return Weight.SURE
    may_be_a_month = len(serial) == 2 and int(serial) <= 12
    return Weight.WEAK if year and not may_be_a_month else Weight.FAINT


def _clue(found: re.Match[str], year: str, weight: Weight) -> Clue:
    return Clue("invoice", (year.replace(" ", ""), found[2].replace(" ", "").zfill(7)), weight, *found.span())
