"""Readings in, registers out: the events of the metering service."""

import re
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from heatbill_contracts.customers import MeterRole
from heatbill_contracts.event import Event
from heatbill_contracts.periods import Closing
from heatbill_contracts.values import BERLIN, ONE_DAY, Day, Id, Input, Quantity, Value

Unit = Literal["Wh", "kWh", "MWh", "MJ", "GJ"]

# Megajoules, because every unit is a finite decimal of them. A gigajoule is 277.77... kWh.
MJ_PER: dict[Unit, Decimal] = {
    "Wh": Decimal("0.0036"),
    "kWh": Decimal("3.6"),
    "MWh": Decimal(3600),
    "MJ": Decimal(1),
    "GJ": Decimal(1000),
}


@lru_cache(maxsize=4096)
def end_of(day: date) -> datetime:
    """The midnight in Berlin that ends the day."""
    return datetime.combine(day + ONE_DAY, time(), BERLIN).astimezone(UTC)


def as_sent(moment: datetime) -> str:
    """In Berlin time. Midnight is called by the day that it ends, as it was most likely sent."""
    day = (moment - timedelta.resolution).astimezone(BERLIN).date()
    return str(day) if moment == end_of(day) else f"{moment.astimezone(BERLIN):%Y-%m-%d %H:%M}"


def _day_means_its_end(moment: object) -> object:
    if isinstance(moment, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", moment):
        moment = date.fromisoformat(moment)
    if isinstance(moment, date) and not 1970 <= moment.year <= 2199:
        raise ValueError(f"{moment} is not between the years 1970 and 2199")
    return end_of(moment) if type(moment) is date else moment


def _in_utc(moment: datetime) -> datetime:
    _day_means_its_end(moment)
    if moment.tzinfo is not None:
        return moment.astimezone(UTC)
    utc = moment.replace(tzinfo=BERLIN).astimezone(UTC)
    if utc.astimezone(BERLIN).replace(tzinfo=None) != moment:
        raise ValueError(f"{moment} does not exist in Berlin, where the clocks went forward")
    return utc


def _any_case(unit: object) -> object:
    return next((known for known in MJ_PER if known.lower() == str(unit).lower()), unit)


Moment = Annotated[datetime, BeforeValidator(_day_means_its_end), AfterValidator(_in_utc)]


class Reading(Input):
    meter_id: Id
    read_at: Moment = Field(description="A date alone is the end of that day; no offset is Berlin time.")
    value: Quantity = Field(description="The cumulative register.")
    unit: Annotated[Unit, BeforeValidator(_any_case)]
    correction: bool = Field(default=False, description="Replaces another value for the same time.")


class ReadingTaken(Reading, Event):
    """A meter was read. Head-end systems publish this."""

    type: Literal["reading.taken"] = "reading.taken"

    @property
    def key(self) -> str:
        return self.meter_id


class Register(Value):
    """A meter's register at the end of a day, in whole kWh."""

    day: Day
    kwh: int = Field(ge=0)
    source: Literal["read", "interpolated", "estimated", "billed"] = Field(
        description="`billed`: where the meter's previous bill stopped, which the readings now contradict."
    )


class SetAside(Value):
    """A reading that was out of line with its neighbours, and was not used."""

    read_at: datetime
    kwh: int


class MeterRegisters(Value):
    """One meter at the start, at every month end and change of terms, and at the end."""

    meter_id: Id
    role: MeterRole
    registers: list[Register] = Field(min_length=2)
    set_aside: list[SetAside] = Field(default=[], description="The first 20.")


class ConsumptionMeasured(Event):
    """A contract's registers in its supplied days, or why they cannot be told."""

    type: Literal["consumption.measured"] = "consumption.measured"
    closing: Closing
    contract_id: Id
    meters: list[MeterRegisters] = []
    problem: str | None = None
