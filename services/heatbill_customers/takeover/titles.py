"""A column's title, taken apart into its words, its day or year, and its unit. Pure."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from heatbill_contracts.metering import MJ_PER, Unit
from heatbill_contracts.values import ONE_DAY

MAX_TITLE_CHARS = 120
HEAT_UNITS = {unit.lower(): unit for unit in MJ_PER}

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "²": "2", "³": "3", "_": " "})
_MONTHS = (
    *("jan(?:uar)?", "feb(?:ruar)?", "m(?:ae)?rz|maer", "apr(?:il)?", "mai", "juni?", "juli?", "aug(?:ust)?"),
    *("sep(?:t|tember)?", "okt(?:ober)?", "nov(?:ember)?", "dez(?:ember)?"),
)
_MONTH = re.compile(rf"(?<![a-z])(?:{'|'.join(f'({month})' for month in _MONTHS)})(?![a-z])\.?")
_DAY = re.compile(r"(?<!\d)(?:(\d{4})-(\d\d)-(\d\d)|(\d\d?)[./-] ?(\d\d?)[./-] ?(\d{4}|\d\d))(?!\d)")
_MONTH_OF_YEAR = re.compile(r"(?<![\d.])(0?[1-9]|1[0-2])[./] ?(20\d\d|[2-9]\d)(?!\d)")
_YEAR = re.compile(r"(?<!\d)(20\d\d|[1-9]\d)(?: ?[/-] ?(?:20)?\d\d)?(?![\d.])")
_HEAT_UNIT = re.compile(rf"(?<![a-z])({'|'.join(HEAT_UNITS)})(?:/a|/jahr)?(?![a-z])")
_FILLER = re.compile(
    r"\b(in|im|am|zum|per|vom|von|aus|de[rsm]|fuer|und|ja|nein|j/n|x|eur|euro|brutto|inkl|mwst|ust|kw|m2|qm|m3/h|l/h"
    r"|ggf|optional)\b|°c|\+ ?/ ?-"
)


class Title(NamedTuple):
    words: str
    """In lower case, without umlauts, fillers, spaces and signs."""
    day: date | None = None
    year: int | None = None
    """Of a business year such as 2025/26, the first."""
    month: int | None = None
    unit: Unit | None = None

    @property
    def month_end(self) -> date | None:
        if not (self.year and self.month):
            return None
        return date(self.year + self.month // 12, self.month % 12 + 1, 1) - ONE_DAY


@lru_cache(maxsize=4096)
def taken_apart(title: str) -> Title:
    text = _MONTH.sub(lambda name: f" {name.lastindex}.", title[:MAX_TITLE_CHARS].casefold().translate(_UMLAUTS))
    text = re.sub(r"(mandat|vertrag) vom$", r"\1sdatum", " ".join(text.split()))
    day = year = month = unit = None
    if found := _HEAT_UNIT.search(text):
        unit, text = HEAT_UNITS[found[1]], _without(found)
    if (found := _DAY.search(text)) and (day := _day(found)):
        year, text = day.year, _without(found)
    elif found := _MONTH_OF_YEAR.search(text):
        month, year, text = int(found[1]), _year(found[2]), _without(found)
    elif found := _YEAR.search(text):
        year, text = _year(found[1]), _without(found)
    words = _squashed(_FILLER.sub(" ", text))
    return Title(words.replace("nummer", "nr"), day, year, month, unit)


def sheet_named(text: str, sheet_ids: Iterable[str]) -> str | None:
    """`Dorfwärme 2025` names the sheet `dorfwaerme-2025`."""
    alike = [sheet_id for sheet_id in sheet_ids if _squashed(sheet_id) == _squashed(text)]
    return text if text in alike else alike[0] if len(alike) == 1 else None


def _squashed(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold().translate(_UMLAUTS))


def _without(found: re.Match[str]) -> str:
    return f"{found.string[: found.start()]} {found.string[found.end() :]}"


def _day(found: re.Match[str]) -> date | None:
    year, month, day = found.group(1, 2, 3) if found[1] else found.group(6, 5, 4)
    with suppress(ValueError):
        if 1970 <= _year(year) <= 2199:
            return date(_year(year), int(month), int(day))
    return None


def _year(digits: str) -> int:
    return int(digits) + (2000 if len(digits) == 2 else 0)
