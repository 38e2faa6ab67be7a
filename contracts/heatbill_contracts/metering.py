"""Readings in, registers out: the events of the metering service."""

from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from heatbill_contracts.customers import Address, Customer, MeterRole
from heatbill_contracts.event import Event
from heatbill_contracts.messages import Code, Coded, Message
from heatbill_contracts.periods import Closing
from heatbill_contracts.values import (
    BERLIN,
    ONE_DAY,
    Day,
    Id,
    Input,
    Name,
    Number,
    Period,
    Quantity,
    Signed,
    Text,
    Value,
)

Unit = Literal["Wh", "kWh", "MWh", "MJ", "GJ"]
WaterUnit = Literal["m3", "m³", "l"]
ReadingUnit = Literal[Unit, WaterUnit]
Source = Literal["read", "interpolated", "estimated", "billed"]

NEAR = timedelta(hours=24)
"""A reading this close to a day's end serves as that day's register."""

# Megajoules, because every unit is a finite decimal of them. A gigajoule is 277.77... kWh.
MJ_PER: dict[Unit, Decimal] = {
    "Wh": Decimal("0.0036"),
    "kWh": Decimal("3.6"),
    "MWh": Decimal(3600),
    "MJ": Decimal(1),
    "GJ": Decimal(1000),
}
LITRES_PER: dict[WaterUnit, Decimal] = {"m³": Decimal(1000), "l": Decimal(1)}
LEVEL_PER: dict[str, Decimal] = dict((*MJ_PER.items(), *LITRES_PER.items()))
"""A register's level is in megajoules for heat, and in litres for water. Only levels of one kind compare."""

_SPELLINGS = {unit.lower(): unit for unit in LEVEL_PER} | {"m3": "m³", "m^3": "m³", "cbm": "m³", "liter": "l"}

_NOT_A_MOMENT = Code("not_a_moment", "{text:quoted} is not a date; write it like 2025-12-31 or 2025-12-31T23:00")
_MOMENT_OUT_OF_RANGE = Code("moment_out_of_range", "{moment:date} is not a date between the years 1970 and 2199")
_MOMENT_SKIPPED_BY_CLOCKS = Code(
    "moment_skipped_by_clocks", "{moment:date} does not exist in Berlin, where the clocks went forward"
)
_NOT_A_WATER_TEMPERATURE = Code("not_a_water_temperature", "{celsius:number} °C is not a temperature of heating water")

_METER_ERRORS = Code("meter_errors", "{errors:meter_error}")
_ERROR_BITS = Code("error_bits", "flags {bits}")


@lru_cache(maxsize=4096)
def end_of(day: date) -> datetime:
    """The midnight in Berlin that ends the day."""
    return datetime.combine(day + ONE_DAY, time(), BERLIN).astimezone(UTC)


def day_of(moment: datetime) -> date:
    """In Berlin. Midnight belongs to the day that it ends."""
    return (moment - timedelta.resolution).astimezone(BERLIN).date()


def as_sent(moment: datetime) -> str:
    """In Berlin time. Midnight is called by the day that it ends, as it was most likely sent."""
    day = day_of(moment)
    return str(day) if moment == end_of(day) else f"{moment.astimezone(BERLIN):%Y-%m-%d %H:%M}"


def parse_moment(given: object) -> tuple[datetime, bool]:
    """The moment, and whether it could also be an hour later: a Berlin time of the night the clocks go back."""
    if isinstance(given, str):
        try:
            given = date.fromisoformat(given) if len(given) <= 10 and "-" in given else datetime.fromisoformat(given)
        except ValueError:
            raise ValueError(_NOT_A_MOMENT(text=given)) from None
    if not isinstance(given, date) or not 1970 <= given.year <= 2199:
        raise ValueError(_MOMENT_OUT_OF_RANGE(moment=given))
    if not isinstance(given, datetime):
        return end_of(given), False
    if given.tzinfo:
        return given, False
    first, second = BERLIN.utcoffset(given), BERLIN.utcoffset(given.replace(fold=1))
    assert first is not None, "a zone has an offset for every time"
    if second and second > first:
        raise ValueError(_MOMENT_SKIPPED_BY_CLOCKS(moment=given))
    return (given - first).replace(tzinfo=UTC), first != second


def meter_errors(error_flags: str) -> Message:
    """A reading's flags. A page words those of M-Bus, and shows a maker's own as they came."""
    errors = [
        _ERROR_BITS(bits=error.removeprefix("flags ")) if error.startswith("flags 0x") else error
        for error in error_flags.split(", ")
    ]
    return _METER_ERRORS(errors=errors)


def _any_case(unit: object) -> object:
    return _SPELLINGS.get(str(unit).lower(), unit)


def _is_a_water_temperature(celsius: Decimal) -> Decimal:
    if not -50 <= celsius <= 250:
        raise ValueError(_NOT_A_WATER_TEMPERATURE(celsius=celsius))
    return celsius


Moment = Annotated[datetime, BeforeValidator(lambda given: parse_moment(given)[0].astimezone(UTC))]
AnyCaseUnit = Annotated[ReadingUnit, BeforeValidator(_any_case)]
Celsius = Annotated[Signed, AfterValidator(_is_a_water_temperature)]


class Reading(Input):
    meter_id: Id
    read_at: Moment = Field(description="A date alone is the end of that day; no offset is Berlin time.")
    value: Quantity = Field(description="The cumulative register.")
    unit: AnyCaseUnit
    flow_c: Celsius | None = None
    return_c: Celsius | None = None
    error_flags: Text | None = Field(default=None, description="As the meter sends them. Left out: no error.")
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
    source: Source = Field(
        description="`billed`: where the meter's previous bill stopped, which the readings now contradict."
    )

    @property
    def count(self) -> int:
        return self.kwh


class SetAside(Value):
    """A reading that was out of line with its neighbours, and was not used."""

    read_at: datetime
    kwh: int

    @property
    def count(self) -> int:
        return self.kwh


class UsedReading(Value):
    """A real reading that a register rests on."""

    read_at: datetime
    value: Number = Field(description="As the display showed it.")
    unit: str
    count: int = Field(description="As the registers count: in whole kWh or litres, and on past a wrap.")
    has_wrapped: bool = False
    used_through: Day = Field(description="The day of the last register that rests on it.")


class Derivation(Value):
    """register = first reading + (second reading - first reading) × weight / weight_between"""

    day: Day
    from_at: datetime
    to_at: datetime
    weighted_by: Literal["season", "days"] = Field(description="The weights are per mille of a year's heat, or days.")
    weight: Number = Field(description="From the first reading to the end of the day.")
    weight_between: Number = Field(description="From the first reading to the second.")


UsedReadings = Annotated[
    list[UsedReading],
    Field(description="Without those that a `read` register repeats in time and digits. Early bills have none."),
]
Derivations = Annotated[list[Derivation], Field(description="Of the first and the last register, if computed.")]


class MeterRegisters(Value):
    """One meter at the start, at every month end and change of terms, and at the end."""

    meter_id: Id
    role: MeterRole
    registers: list[Register] = Field(min_length=2)
    set_aside: list[SetAside] = Field(default=[], description="The first 20.")
    is_estimate: bool = Field(default=False, description="It is a clerk's estimate in a meter's place, counted from 0.")
    readings: UsedReadings = []
    derivations: Derivations = []

    @property
    def kwh(self) -> int:
        return self.registers[-1].kwh - self.registers[0].kwh


class WaterRegister(Value):
    """A water meter's register at the end of a day, in whole litres."""

    day: Day
    litres: int = Field(ge=0)
    source: Source

    @property
    def count(self) -> int:
        return self.litres


class WaterSetAside(Value):
    """A water meter's reading that was out of line with its neighbours, and was not used."""

    read_at: datetime
    litres: int

    @property
    def count(self) -> int:
        return self.litres


class WaterMeterRegisters(Value):
    """One water meter, on the same days as a heat meter."""

    meter_id: Id
    role: Name = Field(description="The quantity that it counts, such as `hot_water`.")
    registers: list[WaterRegister] = Field(min_length=2)
    set_aside: list[WaterSetAside] = Field(default=[], description="The first 20.")
    is_estimate: bool = Field(default=False, description="It is a clerk's estimate in a meter's place, counted from 0.")
    readings: UsedReadings = []
    derivations: Derivations = []

    @property
    def litres(self) -> int:
        return self.registers[-1].litres - self.registers[0].litres


MonthsBefore = Annotated[
    dict[str, int],
    Field(description="kWh of whole months a year earlier, such as `2024-01`, from readings that no bill has used."),
]


class HeatUsed(Value):
    supplied: Period
    kwh: int


class ConsumptionMeasured(Coded, Event):
    """A contract's registers in its supplied days, or why they cannot be told."""

    type: Literal["consumption.measured"] = "consumption.measured"
    closing: Closing
    contract_id: Id
    meters: list[MeterRegisters] = []
    water_meters: list[WaterMeterRegisters] = []
    problem: str | None = None
    year_before: HeatUsed | None = Field(
        default=None, description="What the readings tell of the twelve months before. Only where a bill is compared."
    )
    calibration_ends: dict[Id, Day] = Field(
        default={}, description="By meter, the last day of a calibration that has ended. Only in a preview."
    )
    months_before: MonthsBefore = {}


class RegisterRevised(Event):
    """Readings have come that bear on a register which was measured for a bill. It may well be unchanged."""

    type: Literal["register.revised"] = "register.revised"
    meter_id: Id
    day: Day
    revision: int = Field(ge=1, lt=2**31, description="The highest is the register as it stands.")
    kwh: int
    at_least_kwh: int = Field(description="The real reading before, or the register itself if it was read.")
    at_most_kwh: int

    @property
    def key(self) -> str:
        return self.meter_id


class MonthMeasured(Event):
    """A contract's consumption in a month, from actual readings (§ 4 (4) FFVAV)."""

    type: Literal["month.measured"] = "month.measured"
    contract_id: Id
    customer: Customer
    supply_address: Address | None = Field(default=None, description="None: the customer's own.")
    issued_on: Day
    supplied: Period
    consumption_kwh: int
    interpolated: bool = Field(description="A register had no reading within a day.")


class ReturnTemperatureBreached(Event):
    """The agreed return temperature was exceeded for longer than allowed. It changes no price by itself."""

    type: Literal["return_temperature.breached"] = "return_temperature.breached"
    contract_id: Id
    within: Literal["week", "year"]
    first_day: Day
    limit_c: Number
    hours: Number
    allowed_hours: int
