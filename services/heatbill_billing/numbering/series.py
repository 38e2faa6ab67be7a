"""A series of numbers as a utility describes it, such as RE-{year}-{number}. Pure."""

import re
from typing import Annotated, NamedTuple, Self

from pydantic import AfterValidator, Field, model_validator

from heatbill_contracts.messages import Code
from heatbill_contracts.values import Input

MAX_SERIAL = 99_999_999
MAX_LENGTH = 24
"""Of a number, so that it fits DATEV's document field and a transfer's end-to-end id."""

_NEEDS_NUMBER = Code("number_format_needs_number", "it must hold {placeholder} exactly once")
_BAD_SIGN = Code(
    "number_format_bad_sign",
    "{text:quoted} cannot be part of a number; banks and DATEV pass on only A to Z, digits, and - or / between them",
)
_TOO_LONG = Code("number_format_too_long", "{number} is longer than {max_length} characters")
_NEEDS_YEAR = Code("number_format_needs_year", "a series that restarts each year needs the year in its format")
_LIKE_A_MONTH = Code("number_format_like_a_month", "{number} would be taken for a month; use at least three digits")

_STRAY = re.compile(r"\{(?!(?:number|year|yy)\})[^{}]*\}?|^[-/]|[-/]$|[-/]{2,}")
_PLACEHOLDER = re.compile(r"\{(?:number|year|yy)\}")


class Shape(NamedTuple):
    """What the numbers of one year look like."""

    prefix: str
    suffix: str
    digits: int

    def number(self, serial: int) -> str:
        return f"{self.prefix}{serial:0{self.digits}}{self.suffix}"


def _usable(text: str) -> str:
    if stray := _STRAY.search(text) or re.search(r"[^A-Za-z0-9/-]", _PLACEHOLDER.sub("", text)):
        raise ValueError(_BAD_SIGN(text=stray[0]))
    if text.count("{number}") != 1:
        raise ValueError(_NEEDS_NUMBER(placeholder="{number}"))
    return text


class Series(Input):
    format: Annotated[str, Field(max_length=60), AfterValidator(_usable)] = Field(
        description="Text around `{number}`, with `{year}` or `{yy}` for the year of the document's date."
    )
    digits: int = Field(ge=1, le=9, description="The number is filled up with zeros, and grows beyond them.")
    restarts_yearly: bool
    next_number: int = Field(ge=1, le=MAX_SERIAL)
    year: int | None = Field(
        default=None,
        ge=2000,
        le=2099,
        description="The year of `next_number`, by default this one. A document dated earlier is numbered in it too, "
        "since the old books have used the earlier years' numbers.",
    )

    @model_validator(mode="after")
    def _gives_usable_numbers(self) -> Self:
        shape = self.shape_in(self.year or 2000)
        if self.restarts_yearly and shape == self.shape_in((self.year or 2000) + 1):
            raise ValueError(_NEEDS_YEAR())
        if len(number := shape.number(self.next_number)) > MAX_LENGTH:
            raise ValueError(_TOO_LONG(number=number, max_length=MAX_LENGTH))
        if re.fullmatch(r"\d{4}-\d\d", shape.number(10)):  # the name of an instalment on an account
            raise ValueError(_LIKE_A_MONTH(number=shape.number(10)))
        return self

    def shape_in(self, year: int) -> Shape:
        prefix, _, suffix = self.format.format(year=year, yy=f"{year % 100:02}", number="\n").partition("\n")
        return Shape(prefix, suffix, self.digits)

    def numbers_like(self, other: "Series") -> bool:
        """Whether both would go on with the same numbers."""
        described = set(Series.model_fields)
        return self.model_dump(include=described) == other.model_dump(include=described)


DEFAULT = Series(format="{year}-{number}", digits=7, restarts_yearly=True, next_number=1)
