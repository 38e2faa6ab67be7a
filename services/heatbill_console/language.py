"""The catalogue's German and English, for the APIs' JSON."""

import re
from collections.abc import Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import Any

from babel.dates import format_timedelta

from heatbill_console import places
from heatbill_contracts.messages import Message
from heatbill_contracts.metering import as_sent
from heatbill_contracts.validation import INVALID, NOT_ONE_OF
from heatbill_language import GERMAN, Language
from heatbill_language import _ as _

_BY_PRICE_KEY = ("own_prices", "keep_lower")
_FIGURE = re.compile(r"(?<![\w.])\d+(\.\d+)?(?![\w.])")
_PRICE_UNIT = re.compile(r"\bEUR\S*")


def chosen(cookie: str | None, accepted: str) -> str:
    wish = re.search(r"\b(de|en)\b", f"{cookie} {accepted}")
    return wish[1] if wish else "de"


def names_in(group: str) -> list[str]:
    """The fixed values that the catalogue has words for."""
    return [name for name, word in GERMAN.terms(group)]


class PageLanguage(Language):
    """Takes values as JSON has them, and shows nothing for None."""

    def knows(self, text: str) -> bool:
        return text in GERMAN.catalogue.texts and "{" not in text

    def said(self, record: Any, text_field: str = "text") -> str:
        """A service's message: an object with `code` and `params` beside the English text of that name."""
        if isinstance(record, Message):
            return self.message(record)
        return self.message(Message.within(record, text_field)) if record else ""

    def complaint(self, problem: places.AnyProblem) -> str:
        """A problem's cause. The values that an API would accept are its keys, which help only in a file."""
        cause = Message.within(problem, "cause")
        if self.is_german and cause.code == NOT_ONE_OF.name and places.is_in_request(problem):
            cause = INVALID(detail=str(cause))
        return self.message(cause)

    def place(self, problem: places.AnyProblem) -> str:
        steps = places.steps(problem)
        return ", ".join(self._step(step, before) for before, step in pairwise([Message(""), *steps]))

    def _step(self, step: Message, before: Message) -> str:
        if places.name_of(before) in _BY_PRICE_KEY:
            return self.price_key(places.name_of(step))
        return self.message(step) if step.code else step

    def caller(self, who: str) -> str:
        """As the audit log has it: a user's name, or one like `key:head-end`."""
        kind, _colon, name = who.partition(":")
        return f"{self.term(kind, 'caller')} {name}" if name else who

    def action(self, what: str) -> str:
        """As the audit log has it: a route's name, or a command."""
        return self.term("command" if what.startswith("heatbill") else what, "action")

    def price_key(self, key: str) -> str:
        """Such as `small.energy.1`."""
        return " ".join(self.term(self.term(step, "tariff"), "component") for step in key.split("."))

    def number(self, value: Decimal | int | str | None, *, grouped: bool = True) -> str:
        return "" if value is None else super().number(str(value), grouped=grouped).replace("-", "−")

    def typed(self, value: Decimal | int | str | None) -> str:
        """For a form's field."""
        return "" if value is None else super().number(str(value), grouped=False)

    def euro(self, amount: Decimal | int | str) -> str:
        return super().euro(amount).replace(" ", "\N{NO-BREAK SPACE}")

    def day(self, day: str | date | None) -> str:
        return super().day(date.fromisoformat(str(day))) if day else ""

    def period(self, days: Mapping[str, Any]) -> str:
        return f"{self.day(days['first_day'])} – {self.day(days['last_day'])}"

    def moment(self, moment: str | datetime | None) -> str:
        return super().moment(datetime.fromisoformat(str(moment))) if moment else ""

    def duration(self, seconds: float) -> str:
        """Rounded, in the largest unit of which there are two."""
        return format_timedelta(timedelta(seconds=seconds), granularity="minute", threshold=2, locale=self.locale)

    def read_at(self, value: str | None) -> str:
        """Midnight is called by the day that it ends."""
        sent = as_sent(datetime.fromisoformat(value)) if value else ""
        return self.moment(value) if " " in sent else self.day(sent)

    def arithmetic(self, text: str) -> str:
        """A line's calculation or a clause's formula, whose figures stand by themselves."""
        text = _FIGURE.sub(lambda figure: self.number(figure[0]), text)
        return _PRICE_UNIT.sub(lambda unit: self.unit(unit[0]), text)
