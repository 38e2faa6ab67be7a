"""The building blocks of every event: bounded text, exact numbers and days."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Annotated, Self
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    StringConstraints,
    WithJsonSchema,
    model_validator,
)

BERLIN = ZoneInfo("Europe/Berlin")
ONE_DAY = timedelta(days=1)
CENT = Decimal("0.01")


class Value(BaseModel):
    """Immutable. Unknown fields are ignored, so an old reader understands a newer event."""

    model_config = ConfigDict(frozen=True, defer_build=True)


class Input(Value):
    """Written by people, so an unknown field is a typing error and is refused."""

    model_config = ConfigDict(extra="forbid")


def _refuse_float(number: object) -> object:
    if isinstance(number, float):
        raise ValueError(f'write the number as a string, "{number}", so that it stays exact')
    return number


def _in_living_memory(day: date) -> date:
    if not 1900 <= day.year <= 2199:
        raise ValueError(f"{day} is not between the years 1900 and 2199")
    return day


_ONE_LINE = r"^[^\x00-\x1f\x7f-\x9f\u2028\u2029]*$"
_AS_STRING = PlainSerializer(lambda number: format(number, "f"), return_type=str, when_used="json")
_STRING_SCHEMA = WithJsonSchema({"type": "string", "pattern": r"^-?\d+(\.\d+)?$"})
_NO_FLOAT = BeforeValidator(_refuse_float)

Id = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=64, pattern=_ONE_LINE)]
Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200, pattern=_ONE_LINE)]
Day = Annotated[date, AfterValidator(_in_living_memory)]
Quantity = Annotated[Decimal, Field(ge=0, lt=10**12, max_digits=24), _NO_FLOAT, _AS_STRING, _STRING_SCHEMA]
Money = Annotated[
    Decimal,
    Field(gt=-(10**13), lt=10**13, decimal_places=2),
    _NO_FLOAT,
    AfterValidator(lambda amount: amount.quantize(CENT)),
    _AS_STRING,
    _STRING_SCHEMA,
]


def _above_zero(number: Decimal) -> Decimal:
    if number <= 0:
        raise ValueError(f"must be more than 0, not {number}")
    return number


PositiveQuantity = Annotated[Quantity, AfterValidator(_above_zero)]
PositiveMoney = Annotated[Money, AfterValidator(_above_zero)]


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

    def __str__(self) -> str:
        return f"{self.first_day} to {self.last_day}"

    @model_validator(mode="after")
    def _is_at_most_a_year(self) -> Self:
        if self.days < 1:
            raise ValueError(f"the period ends on {self.last_day}, before its start on {self.first_day}")
        if self.days > self.year_days:
            raise ValueError(f"the period {self} is longer than twelve months")
        return self


def year_after(day: date) -> date:
    """The same day a year on; 29 February gives 1 March."""
    return day.replace(year=day.year + 1, day=1) + timedelta(days=day.day - 1)
