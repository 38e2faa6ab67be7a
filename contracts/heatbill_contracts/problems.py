"""How input is refused: every problem at once, each with its place and its cause."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError

M = TypeVar("M", bound=BaseModel)


class Problem(NamedTuple):
    where: str
    cause: str

    def __str__(self) -> str:
        return f"{self.where}: {self.cause}" if self.where else self.cause

    def by_file_and_row(self) -> tuple[str, int]:
        file, _, rest = self.where.partition(", ")
        row = rest.removeprefix("row ").partition(",")[0]
        return file, int(row) if row.isdigit() else 0


class Refusal(Exception):
    """The input cannot be used, and nothing of it was stored."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = [Problem("", each) if isinstance(each, str) else each for each in problems]
        super().__init__("\n".join(map(str, self.problems)))


_CAUSES = {
    "missing": "is missing",
    "extra_forbidden": "is not a known field; check its spelling",
    "literal_error": "{input} is not one of {expected}",
    "greater_than": "must be more than {gt}, not {input}",
    "greater_than_equal": "must be at least {ge}, not {input}",
    "less_than": "must be less than {lt}, not {input}",
    "less_than_equal": "must be at most {le}, not {input}",
    "decimal_parsing": "{input} is not a number; write it like 1234.56",
    "decimal_type": "{input} is not a number; write it like 1234.56",
    "date_from_datetime_parsing": "{input} is not a date; write it like 2025-12-31",
    "datetime_from_date_parsing": "{input} is not a date; write it like 2025-12-31 or 2025-12-31T23:00",
    "json_invalid": "this is not valid JSON ({error})",
    "list_type": "must be a list; in TOML, put [brackets] around the rows, or write the heading as [[name]]",
    "string_pattern_mismatch": "{input} holds a line break or a control character",
    "string_too_long": "is longer than {max_length} characters",
    "string_too_short": "is empty",
    "too_long": "has more than {max_length} entries",
    "too_short": "needs at least {min_length} entry",
    "value_error": "{error}",
}


def explain(errors: Iterable[Mapping[str, Any]], within: str = "") -> list[Problem]:
    """Pydantic's `errors()` in plain words, with lists counted from 1."""
    return [
        Problem(place(within, *error["loc"][: 1 if error["type"] == "json_invalid" else None]), cause(error))
        for error in errors
    ]


def cause(error: Mapping[str, Any]) -> str:
    template = _CAUSES.get(error["type"])
    if template is None:
        return str(error["msg"][0].lower() + error["msg"][1:])
    given = error.get("input")
    return template.format(input=quoted(given) if isinstance(given, str) else given, **error.get("ctx", {}))


def quoted(text: str) -> str:
    """A user's text, made safe and short enough for a message."""
    return repr(text if len(text) <= 60 else text[:60] + "...")


def place(*steps: str | int) -> str:
    """("own.toml", "energy", 1, "price") gives "own.toml, energy no. 2, price"."""
    words = (f" no. {step + 1}" if isinstance(step, int) else f", {step}" for step in steps if step != "")
    return "".join(words).lstrip(", ")


def refuse(problems: Sequence[Problem]) -> None:
    """Raise a Refusal if there is any problem."""
    if problems:
        raise Refusal(*problems)


def checked(model: type[M], **fields: object) -> M:
    """A model from a user's values, or a Refusal."""
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        raise Refusal(*explain(error.errors())) from None
