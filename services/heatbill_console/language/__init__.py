"""German and English. The pages are written in English, and `de.toml` has the German for each text."""

import re
import tomllib
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from importlib.resources import files
from typing import Any

from heatbill_console.language import causes
from heatbill_contracts.metering import as_sent
from heatbill_contracts.values import BERLIN

GERMAN: dict[str, str] = tomllib.loads((files(__name__) / "de.toml").read_text(encoding="utf-8"))
TERMS: dict[str, dict[str, list[str]]] = tomllib.loads((files(__name__) / "terms.toml").read_text(encoding="utf-8"))
_SWAP_MARKS = str.maketrans(",.", ".,")


def chosen(cookie: str | None, accepted: str) -> str:
    wish = re.search(r"\b(de|en)\b", f"{cookie} {accepted}")
    return wish[1] if wish else "de"


def _(text: str) -> str:
    """Marks a text that a page will translate."""
    return text


class Language:
    def __init__(self, code: str) -> None:
        self.code, self.is_german = code, code == "de"

    def say(self, text: str, /, **values: object) -> str:
        return (GERMAN.get(text, text) if self.is_german else text).format(**values)

    def knows(self, text: str) -> bool:
        return text in GERMAN and "{" not in text

    def term(self, name: object, group: str) -> str:
        """The word for one of an API's fixed values."""
        return TERMS[group].get(str(name), [str(name)] * 2)[self.is_german]

    def terms(self, group: str) -> list[tuple[str, str]]:
        return [(name, words[self.is_german]) for name, words in TERMS[group].items()]

    def price_key(self, key: str) -> str:
        """Such as `small.energy.1`."""
        return " ".join(self.term(self.term(step, "tariff"), "component") for step in key.split("."))

    def cause(self, text: str | None) -> str:
        """A service's message."""
        return (causes.in_german if self.is_german else causes.in_english)(text or "")

    def number(self, value: object) -> str:
        return "" if value is None else self._marks(f"{Decimal(str(value)):,f}").replace("-", "−")

    def typed(self, value: object) -> str:
        """For a form's field."""
        return "" if value is None else self._marks(f"{Decimal(str(value)):f}")

    def euro(self, value: object) -> str:
        return f"{self.number(value)}\N{NO-BREAK SPACE}€"

    def day(self, value: str | date | None) -> str:
        if not value:
            return ""
        day = date.fromisoformat(str(value))
        return (
            f"{day:%d.%m.%Y}" if self.is_german else f"{day.day}\N{NO-BREAK SPACE}{day:%b}\N{NO-BREAK SPACE}{day.year}"
        )

    def period(self, days: Mapping[str, Any]) -> str:
        return f"{self.day(days['first_day'])} – {self.day(days['last_day'])}"

    def moment(self, value: str | None) -> str:
        local = datetime.fromisoformat(value).astimezone(BERLIN) if value else None
        return f"{self.day(local.date())}, {local:%H:%M}" if local else ""

    def read_at(self, value: str | None) -> str:
        """Midnight is called by the day that it ends."""
        sent = as_sent(datetime.fromisoformat(value)) if value else ""
        return self.moment(value) if " " in sent else self.day(sent)

    def unit(self, name: str) -> str:
        name = name.replace("EUR", "€")
        return name.replace("year", "Jahr").replace("month", "Monat") if self.is_german else name

    def arithmetic(self, text: str) -> str:
        """A line's calculation or a clause's formula, whose figures stand by themselves."""
        return self.unit(re.sub(r"(?<![\w.])\d+(\.\d+)?(?![\w.])", lambda figure: self.number(figure[0]), text))

    def _marks(self, text: str) -> str:
        return text.translate(_SWAP_MARKS) if self.is_german else text
