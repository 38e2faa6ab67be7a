"""The building blocks of every event: bounded text, exact numbers and days."""

import re
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Self
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    WithJsonSchema,
    model_validator,
)

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.validation import NOT_ABOVE, TOO_SMALL

BERLIN = ZoneInfo("Europe/Berlin")
ONE_DAY = timedelta(days=1)
CENT = Decimal("0.01")
ZERO = Decimal("0.00")
MAX_PLACES = 15

_INEXACT_NUMBER = Code("inexact_number", 'write the number as a string, "{number}", so that it stays exact')
_TOO_MANY_PLACES = Code("too_many_places", "{number:number} has more than {places} decimal places")
_NO_NAME = Code("no_name", "{text:quoted} is no name: start with a letter, and use letters, digits, _ and -")
_PERIOD = Code("period", "{first_day:date} to {last_day:date}")
_PERIOD_BACKWARDS = Code("period_backwards", "the period ends on {last_day:date}, before its start on {first_day:date}")
_PERIOD_TOO_LONG = Code("period_too_long", "the period {period} is longer than twelve months")


class Value(BaseModel):
    """Immutable. Unknown fields are ignored, so an old reader understands a newer event."""

    model_config = ConfigDict(frozen=True, defer_build=True)  # a calculator needs few of them, and starts sooner


class Input(Value):
    """Written by people, so an unknown field is a typing error and is refused."""

    model_config = ConfigDict(extra="forbid", defer_build=False)  # FastAPI warns of a body that is built late


def _refuse_float(number: object) -> object:
    if isinstance(number, float):
        raise ValueError(_INEXACT_NUMBER(number=number))
    return number


def _above_zero(number: Decimal) -> Decimal:
    if number <= 0:
        raise ValueError(NOT_ABOVE(gt=0, input=number))
    return number


def _not_negative(number: Decimal) -> Decimal:
    if number < 0:
        raise ValueError(TOO_SMALL(ge=0, input=number))
    return abs(number)


def _in_cents(amount: Decimal) -> Decimal:
    if amount % CENT:
        raise ValueError(_TOO_MANY_PLACES(number=amount, places=2))
    return amount.quantize(CENT)


def _within_places(number: Decimal) -> Decimal:
    """Also writes 1E+3 out as 1000."""
    if len(text := str(number)) <= MAX_PLACES and "E" not in text:
        return number
    if not -MAX_PLACES <= int(number.as_tuple().exponent) <= 12:
        raise ValueError(_TOO_MANY_PLACES(number=number, places=MAX_PLACES))
    return Decimal(format(number, "f"))


@lru_cache(maxsize=256)  # Every contract has the same few.
def _as_name(text: str) -> str:
    if not re.fullmatch(r"[^\W\d_][\w -]*", text):
        raise ValueError(_NO_NAME(text=text))
    return text.lower()


_ONE_LINE = r"^[^\x00-\x1f\x7f-\x9f\u2028\u2029]*$"
_NO_FLOAT = BeforeValidator(_refuse_float)
_AS_STRING = WithJsonSchema({"type": "string", "pattern": r"^-?\d+(\.\d+)?(E-\d+)?$"})

Id = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=64, pattern=_ONE_LINE)]
Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200, pattern=_ONE_LINE)]
Name = Annotated[Id, AfterValidator(_as_name)]
"""Of a charge, a quantity or a meter's role. It is part of keys such as `gas_levy.1`, and its case does not count."""
Day = Annotated[date, Field(ge=date(1900, 1, 1), le=date(2199, 12, 31))]

# What a service has computed. Money always has two places.
Number = Annotated[Decimal, _AS_STRING]
Money = Annotated[Decimal, _AS_STRING]

# What comes from outside, and is checked closely.
Signed = Annotated[Decimal, Field(gt=-(10**12), lt=10**12), _NO_FLOAT, AfterValidator(_within_places), _AS_STRING]
Quantity = Annotated[Signed, AfterValidator(_not_negative)]
PositiveQuantity = Annotated[Signed, AfterValidator(_above_zero)]
Amount = Annotated[Quantity, AfterValidator(_in_cents)]
PositiveAmount = Annotated[PositiveQuantity, AfterValidator(_in_cents)]


class Period(Value):
    """At most twelve months of calendar days in Berlin, the first and the last day included."""

    first_day: Day
    last_day: Day

    @property
    def days(self) -> int:
        return (self.last_day - self.first_day).days + 1

    @property
    def year_days(self) -> int:
        """The days of the twelve months from the first day: 365 or 366."""
        return (year_after(self.first_day) - self.first_day).days

    @property
    def is_a_year(self) -> bool:
        return self.days == self.year_days

    @property
    def in_words(self) -> Message:
        """For a message's parameter."""
        return _PERIOD(first_day=self.first_day, last_day=self.last_day)

    def __str__(self) -> str:
        return str(self.in_words)

    @model_validator(mode="after")
    def _is_at_most_a_year(self) -> Self:
        if 0 <= (self.last_day - self.first_day).days < 365:
            return self
        if self.days < 1:
            raise ValueError(_PERIOD_BACKWARDS(first_day=self.first_day, last_day=self.last_day))
        if self.days > self.year_days:
            raise ValueError(_PERIOD_TOO_LONG(period=self.in_words))
        return self


def year_after(day: date) -> date:
    """The same day a year on; 29 February gives 1 March."""
    return day.replace(year=day.year + 1, day=1) + timedelta(days=day.day - 1)
