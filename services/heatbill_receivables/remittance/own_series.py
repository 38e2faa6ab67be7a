"""The bills of a utility's own series that a text may name, such as RE-2026-042 or 42/2026.

Their form is not known here. So each short run of tokens is offered as a number, and the directory knows the real ones.
"""

import re
from collections.abc import Container, Iterator, Sequence
from datetime import date
from itertools import islice, pairwise

from heatbill_receivables.remittance import figures
from heatbill_receivables.remittance.text import Clue, Weight

_MAX_TOKENS = 80
_MAX_JOINED = 6
_OF_DEFAULT_SERIES = re.compile(r"20\d\d0\d{6}")
_GLUE = ("", "-", "/")
_USUAL_PREFIXES = ("", "R", "RE", "RG")
_USUAL_DIGITS = range(3, 7)

Token = re.Match[str]


def read(text: str, announced: Container[int], paid_on: date) -> Iterator[Clue]:
    """`announced` are the places that follow a word such as "Rechnung"."""
    spans = figures.spans(text, paid_on)
    for run in _runs(text):
        start, end = run[0].start(), run[-1].end()
        tokens = tuple(token[0] for token in run)
        if _OF_DEFAULT_SERIES.fullmatch("".join(tokens)) or not any(map(str.isdigit, tokens)):
            continue
        is_figure = any(span.start <= start and end <= span.stop for span in spans)
        if weight := _weight(text[start:end], is_announced=start in announced, is_figure=is_figure):
            yield Clue("invoice", tokens, weight, start, end)
        if start in announced and not is_figure and re.fullmatch(r"\d+(?:[-/]\d+)?", text[start:end]):
            lighter = Weight.WEAK if len(tokens) > 1 else Weight.FAINT
            yield from (Clue("invoice", whole, lighter, start, end) for whole in _made_whole(tokens, paid_on))


def _runs(text: str) -> Iterator[Sequence[Token]]:
    """None begins or ends inside something longer: RE-2026-04 is not named by RE-2026-04-2."""
    tokens = list(islice(re.finditer(r"[A-Z]+|[0-9]+", text), _MAX_TOKENS))
    gaps = ["~", *(text[one.end() : other.start()] for one, other in pairwise(tokens)), "~"]
    is_short = [token[0].isdigit() or len(token[0]) < 3 for token in tokens]
    for first in range(len(tokens)):
        if gaps[first] in _GLUE and tokens[first - 1][0].isdigit():
            continue
        for last in range(first, min(first + _MAX_JOINED, len(tokens))):
            if last > first and re.search("[,+&~]", gaps[last]):
                break
            if not (gaps[last + 1] in _GLUE and is_short[last + 1]):
                yield tokens[first : last + 1]


def _weight(written: str, *, is_announced: bool, is_figure: bool) -> Weight | None:
    """Digits alone may be anything. With letters, and long enough, they are no accident."""
    signs = re.sub("[^A-Z0-9]", "", written)
    if is_figure or (signs.isdigit() and figures.may_be_a_date(written)):
        return Weight.FAINT if is_announced else None
    if not signs.isdigit():
        return Weight.SURE if len(signs) >= 5 else Weight.WEAK
    if is_announced:
        return Weight.SURE if len(signs) >= 6 and " " not in written else Weight.WEAK
    return Weight.WEAK if len(signs) >= 5 else None


def _made_whole(tokens: Sequence[str], paid_on: date) -> set[tuple[str, ...]]:
    """Payers leave out the letters, the zeros and the year: "Rechnung 2026-42" or "Rechnung 42" for RE-2026-0042."""
    *named_year, serial = tokens
    years = named_year or ["", str(paid_on.year), str(paid_on.year - 1)]
    spellings = {
        tuple(filter(None, (prefix, year, serial.zfill(digits))))
        for prefix in _USUAL_PREFIXES
        for year in years
        for digits in _USUAL_DIGITS
    }
    return {spelling for spelling in spellings if not _OF_DEFAULT_SERIES.fullmatch("".join(spelling))} - {tuple(tokens)}
