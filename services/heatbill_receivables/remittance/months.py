"""The instalments that a text names: "Abschlag 03/2026", "Jan+Feb", "01-03/26", "1. Quartal"."""

import re
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from heatbill_receivables.remittance.bills import BILL_WORD
from heatbill_receivables.remittance.figures import AMOUNT, DATE
from heatbill_receivables.remittance.text import (
    AND,
    DAY,
    MONTH,
    MONTH_NAME,
    MONTH_NAMES,
    PART_OF_YEAR,
    PURPOSE,
    blanked,
)

MAX_MONTHS = 24

_ORDINALS = {"I": 1, "II": 2, "III": 3, "IV": 4, "ERST": 1, "ZWEIT": 2, "DRITT": 3, "VIERT": 4}
_ORDINAL = r"[1-4]|IV|I{1,3}|ERST|ZWEIT|DRITT|VIERT"
_POINT = re.compile(
    rf"(?P<iso_year>(?<!\d)20\d\d)[-/](?P<iso_month>{MONTH})(?!\d)"
    rf"|(?:(?P<name>{MONTH_NAME})\.?"
    rf"|(?<![A-Z0-9])(?P<nth>{_ORDINAL})(?:E[SN]?|\.)? ?(?P<unit>{PART_OF_YEAR})\.?"
    rf"|(?:(?<![A-Z])(?:QUARTAL|QU?)\.? ?|(?<=ABSCHLAG )(?=[IV]+/))(?P<quarter>IV|I{{1,3}}|[1-4])(?![A-Z]|(?!20\d\d)\d)"
    rf"|(?<!\d)(?P<number>{MONTH})(?:(?!\d)|(?<=\d\d)(?=20\d\d))\.?)"
    r"(?:[-./' ]{0,2}(?P<year>20\d\d)(?!\d|[-/]\d\d(?![\d./]))|(?P<mark>[-./' ]?)(?P<short_year>[2-9]\d)(?!\d))?"
)
_JOINER = re.compile(rf"(?P<until> ?- ?| ?BIS ?)|{AND}| ?/ ?| (?={MONTH_NAME}|\d\d?[./]\d|20\d\d-|Q)")
_WHOLE_MONTHS = re.compile(
    rf"(?<!\d)0?1\.({MONTH})\.((?:20)?\d\d)? ?(?:-|BIS) ?(?:2[89]|3[01])\.({MONTH})\.((?:20)?\d\d)?(?!\d)"
)
_BARE_NUMBERS = rf"(?:(?:{AND}| )[1-9]\d?(?=[ ,]))"
_LEADS_TO_MONTHS = rf"(?:{PURPOSE}|RATEN?|UND|U|BIS|VON|QUARTAL|QU?)\b|{MONTH_NAME}"
_NO_MONTHS = [
    re.compile(pattern)
    for pattern in (
        rf"(?<![\d./-])(?:{DATE}|{AMOUNT})(?!\d)",
        rf"(?:VOM|AM|ZUM) {DAY} {MONTH_NAME}",
        rf"(?:VERTRAG|VERTRAEGE|KUNDE|NUMMER|NR)[.:]* Q?\d+(?:[-./]\d+)*{_BARE_NUMBERS}*",
        rf"(?<![A-Z])(?!{MONTH_NAME}|QU?\.?\d|I[IV]*/|U\.|UND|BIS)[A-Z]{{1,3}}[-./_]?\d+(?:[-./]\d+)*",  # V-2026-03
        rf"(?<![A-Z])(?!{_LEADS_TO_MONTHS})[A-Z]+\.?{_BARE_NUMBERS}+",  # a house: Am Anger 1, 03/2026
        r"(?<![\d./-])1 [0-2][./]\d+",  # "1 2/2026" may be December, broken in two
    )
]
_OF_SOMETHING_ELSE = re.compile(
    rf"(?:(?:{BILL_WORD}|NACHZAHLUNG|MAHNUNG)[.:]?(?: FUE?R| VO[MN])?|(?<![A-Z])(?:AB|SEIT)|(?<!ABSCHLAG) VOM"
    r"|VERTRAG VON) $"
)
_YEAR_IN_FRONT = re.compile(r"ABSCHLAG (20\d\d)[,:]? $")
_ALSO_NAMES = ("JAN", "MAI", "AUGUST")
_OTHER_WORD = re.compile(rf"[- ](?!{PURPOSE}|VERTRAG|KUNDE|UND|DANKE)[A-Z]{{3}}")


@dataclass
class _Span:
    """Months in a row. They may run into the next year."""

    first: int
    """From 0 for January."""
    length: int
    year: int | None
    """Of its last month."""

    def starting_in(self, year: int) -> range:
        return range(12 * year + self.first, 12 * year + self.first + self.length)

    def ending_in(self, year: int) -> range:
        return self.starting_in(year - (self.first + self.length - 1) // 12)


def read(text: str, paid_on: date, payers_words: Container[str] = ()) -> Iterator[tuple[int, str]]:
    """Each month, named like 2026-03, with the place of the phrase that names it."""
    text = _WHOLE_MONTHS.sub(_as_range_of_months, text)
    for pattern in _NO_MONTHS:
        for found in pattern.finditer(text):
            text = blanked(text, *found.span())
    for points, joiners in _phrases(text):
        start = points[0].start()
        if _OF_SOMETHING_ELSE.search(text[:start]) or (len(points) == 1 and _is_a_person(points[0], payers_words)):
            continue
        months = [month for span in _placed(_spans(points, joiners, paid_on), paid_on) for month in span]
        if len(months) <= MAX_MONTHS:
            yield from ((start, f"{month // 12}-{month % 12 + 1:02}") for month in months)


def _as_range_of_months(days: re.Match[str]) -> str:
    """01.02.-31.03.26 becomes 02-03/26, and takes up as much room."""
    ends = (f"{month:0>2}/{year}" if year else f"{month:0>2}" for month, year in (days.group(1, 2), days.group(3, 4)))
    return "-".join(ends).ljust(len(days[0]), "~")


def _phrases(text: str) -> Iterator[tuple[list[re.Match[str]], list[re.Match[str]]]]:
    """Each list of months or quarters, with what stands between them."""
    position = 0
    while first := _POINT.search(text, position):
        points, joiners = [first], []
        while (joiner := _JOINER.match(text, points[-1].end())) and (point := _POINT.match(text, joiner.end())):
            points.append(point)
            joiners.append(joiner)
        position = points[-1].end()
        yield points, joiners


def _is_a_person(point: re.Match[str], payers_words: Container[str]) -> bool:
    """As in "Jan Berger" and "August-Bebel-Straße"."""
    if point[0] not in _ALSO_NAMES:
        return False
    signs = (point[0] in payers_words) + bool(_OTHER_WORD.match(point.string, point.end()))
    return signs > point.string.endswith("ABSCHLAG ", 0, point.start())


def _spans(points: Sequence[re.Match[str]], joiners: Sequence[re.Match[str]], paid_on: date) -> list[_Span]:
    """From the end, since a bare number counts in the unit of what follows it: "1+2/26", "1. und 2. Quartal"."""
    before = points[0].string[: points[0].start()]
    is_padded = points[0][0].startswith("0") and before.endswith("ABSCHLAG ")
    unit = 1 if is_padded or re.search("MONATE? $", before) else None
    spans, is_until = list[_Span](), [bool(joiner["until"]) for joiner in joiners]
    for point, runs_on in zip(reversed(points), reversed([*is_until, False]), strict=True):
        year = _year(point, paid_on)
        unit = _unit(point) or (1 if year else unit)
        if unit is None or _number(point) * unit > 12:
            continue
        span = _Span((_number(point) - 1) * unit, unit, year)
        if runs_on and spans:
            last = spans.pop()
            span.length += (last.first + last.length - span.first - unit) % 12
            if year and last.year:
                span.length = last.ending_in(last.year).stop - 12 * year - span.first
            span.year = last.year or (year and span.starting_in(year)[-1] // 12)
        spans.append(span)
        unit = None if point["name"] else unit
    if spans and (in_front := _YEAR_IN_FRONT.search(before)):
        spans[0].year = spans[0].year or int(in_front[1])
    return spans


def _placed(last_to_first: Sequence[_Span], paid_on: date) -> list[range]:
    """In the text's order. One without a year takes that of the next, as in "Dez + Jan 2026", else the nearest."""
    now = 12 * paid_on.year + paid_on.month - 1
    placed, dated = list[range](), None

    def distance(months: range) -> int:
        return max(now - months.stop + 1, 2 * (months.start - now), 0)  # more people pay late than far ahead

    for span in last_to_first:
        if span.year:
            months = dated = span.ending_in(span.year)
        elif dated is not None:
            year = dated.start // 12
            months = dated = span.starting_in(year - (span.starting_in(year).start > dated.start + 6))
        else:
            months = min((span.starting_in(paid_on.year + shift) for shift in (0, -1, 1)), key=distance)
        placed.insert(0, months)
    return placed


def _unit(point: re.Match[str]) -> int | None:
    """In months. None for a bare number."""
    if point["unit"] or point["quarter"]:
        return 6 if point["unit"] in ("HALBJAHR", "HJ") else 3
    return None if point["number"] else 1


def _number(point: re.Match[str]) -> int:
    if name := point["name"]:
        return next(number for number, spelt in enumerate(MONTH_NAMES, 1) if re.fullmatch(spelt, name))
    written = point["iso_month"] or point["nth"] or point["quarter"] or point["number"]
    return _ORDINALS.get(written) or int(written)


def _year(point: re.Match[str], paid_on: date) -> int | None:
    """Two digits are a year only near the payment's. "Februar 45" may be followed by anything."""
    if year := point["iso_year"] or point["year"]:
        return int(year)
    if not point["short_year"] or (point["number"] and point["mark"] == " "):
        return None
    full = 2000 + int(point["short_year"])
    return full if -3 <= full - paid_on.year <= 1 else None
