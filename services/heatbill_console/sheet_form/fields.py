"""One part of a draft while it is read. Its faults are gathered, so that the page can mark all fields at once."""

from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from heatbill_console.forms import Form
from heatbill_contracts.problems import Problem, Refusal, explain, field, place
from heatbill_contracts.validation import MISSING

M = TypeVar("M", bound=BaseModel)
Faults = dict[str, Problem]
"""By the name of the field, or of the part, that is at fault."""


@dataclass(frozen=True)
class Fields:
    typed: Any
    language: str
    faults: Faults
    prefix: str = ""
    title: str = ""
    """Where it is, in the words that the page has for it."""

    def within(self, path: str, typed: BaseModel, *title: str | int) -> "Fields":
        return Fields(typed, self.language, self.faults, f"{self.prefix}{path}.", place(self.title, *title))

    def texts(self, names: str) -> dict[str, Any]:
        """Those that are filled in."""
        return {name: text for name in names.split() if (text := getattr(self.typed, name))}

    def flags(self, names: str) -> dict[str, bool]:
        return {name: bool(getattr(self.typed, name)) for name in names.split()}

    def numbers(self, names: str) -> dict[str, Any]:
        return {name: number for name in names.split() if (number := self.number(name))}

    def number(self, name: str, text: str | None = None) -> str | None:
        """`text` is one of several numbers in that field."""
        try:
            return Form({name: getattr(self.typed, name) if text is None else text}, self.language).number(name)
        except Refusal as refusal:
            self.complain(name, refusal.problems[0].cause)
            return None

    def require(self, name: str) -> None:
        if not getattr(self.typed, name):
            self.complain(name, MISSING())

    def complain(self, name: str, cause: str) -> None:
        self.faults.setdefault(self.prefix + name, Problem(place(self.title, field(name)), cause))

    def valid(self, model: type[M], values: dict[str, Any]) -> M | None:
        """None if it or a part of it is at fault. A fault of a part is not reported again for the whole."""
        if any(name.startswith(self.prefix) for name in self.faults):
            return None
        try:
            return model.model_validate(values)
        except ValidationError as error:
            for detail, problem in zip(error.errors(), explain(error.errors(), self.title), strict=True):
                self.faults.setdefault(self.prefix + ".".join(map(str, detail["loc"])), problem)
            return None


def listed(text: str) -> list[str]:
    return [entry.strip() for entry in text.split(";") if entry.strip()]
