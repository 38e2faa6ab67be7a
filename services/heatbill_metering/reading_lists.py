"""The list of the meters that are read on one day, and storing what was typed down it: all of it, or nothing."""

from collections import Counter
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal

from pydantic import BaseModel, Field

from heatbill_contracts.customers import Address, Contract, Meter
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.metering import LEVEL_PER, LITRES_PER, AnyCaseUnit, ReadingUnit, end_of
from heatbill_contracts.problems import Problem, Refusal, field, place, refuse
from heatbill_contracts.values import ONE_DAY, Day, Id, Input, Number, Quantity, Value
from heatbill_metering import expectation, meters
from heatbill_metering.expectation import Expectation, Neighbours
from heatbill_metering.intake.kinds import METER_COUNTS_HEAT, METER_COUNTS_WATER
from heatbill_metering.intake.receipts import Receipt
from heatbill_metering.intake.storing import record
from heatbill_metering.intake.validation import Sent
from heatbill_metering.plausibility import Point
from heatbill_metering.repository import given_years
from heatbill_metering.repository import reading_lists as repository
from heatbill_metering.repository.reading_lists import Order
from heatbill_runtime.database import Work

MAX_LINES = 1000

_DAY_TO_COME = Code("reading_day_to_come", "{day:date} is still to come, so nothing was read then")
_NOT_LISTED = Code("meter_not_listed", "no contract has meter {meter_id} on {day:date}")
_LISTED_TWICE = Code("listed_reading_repeated", "meter {meter_id} is on the list twice")
_READ_MEANWHILE = Code("listed_reading_exists", "{value:number} {unit} is stored for this day already")
_WAS_REJECTED = Code("listed_reading_was_rejected", "this very reading was marked as wrong; see the meter's readings")
_UNCONFIRMED = Code("listed_reading_unconfirmed", "{oddity}; correct it, or confirm it")


class Shown(Value):
    """A reading as it was sent."""

    read_at: datetime
    value: Number
    unit: ReadingUnit

    @property
    def point(self) -> Point:
        return Point(self.read_at, self.value * LEVEL_PER[self.unit], is_water=self.unit in LITRES_PER)


class Line(BaseModel):
    meter_id: str
    role: str
    is_water: bool
    contract_id: str
    name: str
    supply_address: Address
    last: Shown | None = Field(description="The last reading before the day's end.")
    stored: Shown | None = Field(description="The day's own.")
    rejected: Shown | None = Field(description="The day's own, if a clerk has marked it as wrong.")
    used: Number | None = Field(description="From `last` to `stored`, in kWh or m³.")
    oddity: Message | None = Field(description="Of `stored`.")
    expected: Expectation | None


class ReadingList(BaseModel):
    day: date
    meters: int = Field(description="On the whole list.")
    read: int
    lines: list[Line]


class TypedReading(Input):
    meter_id: Id
    value: Quantity
    unit: AnyCaseUnit
    confirmed: bool = Field(default=False, description="It is right, although it is unusual.")
    correction: bool = Field(default=False, description="It replaces the day's stored reading.")


class TypedList(Input):
    day: Day
    readings: list[TypedReading] = Field(min_length=1, max_length=MAX_LINES)


async def of_day(work: Work, day: date, order: Order, window: slice, *, only_unread: bool) -> ReadingList:
    listed = await repository.listed(work, day, order, window, only_unread=only_unread)
    lines = await _lines(work, day, listed)
    in_all, read = await repository.count(work, day)
    return ReadingList(day=day, meters=in_all, read=read, lines=[lines[meter_id] for meter_id in listed])


async def store(work: Work, typed: TypedList, today: date) -> Receipt:
    """Refuses with every reading that cannot be, or is unusual and not confirmed."""
    day = typed.day
    if day > today:
        raise Refusal(Problem(field("day"), _DAY_TO_COME(day=day)))
    times = Counter(reading.meter_id for reading in typed.readings)
    lines = await _lines(work, day, await repository.in_service(work, day, times))
    problems = []
    for index, reading in enumerate(typed.readings):
        is_repeated = times[reading.meter_id] > 1
        cause = _LISTED_TWICE(meter_id=reading.meter_id) if is_repeated else _fault(reading, lines, day)
        if cause:
            problems.append(Problem(place(field("readings"), index, field("value")), cause))
    refuse(problems)

    rows = [
        reading.model_dump(exclude={"confirmed"})
        | {"read_at": day, "correction": reading.correction or bool(lines[reading.meter_id].rejected)}
        for reading in typed.readings
    ]
    receipt = await record(work, Sent.of(rows, lambda index: typed.readings[index].meter_id), Receipt())
    refuse([remark.problem for remark in receipt.rejected + receipt.conflicts])
    return receipt


def _fault(reading: TypedReading, lines: Mapping[str, Line], day: date) -> Message | None:
    line = lines.get(reading.meter_id)
    if line is None:
        return _NOT_LISTED(meter_id=reading.meter_id, day=day)
    point = Shown(read_at=end_of(day), value=reading.value, unit=reading.unit).point
    if point.is_water != line.is_water:
        return (METER_COUNTS_WATER if line.is_water else METER_COUNTS_HEAT)(meter_id=line.meter_id)
    if line.rejected and line.rejected.point == point:
        return _WAS_REJECTED()
    if line.stored and line.stored.point == point:
        return None
    if line.stored and not reading.correction:
        return _READ_MEANWHILE(value=line.stored.value, unit=line.stored.unit)
    broken = line.expected.broken_by(expectation.register_of(point)) if line.expected else None
    if broken is None:
        return None
    if broken.is_hard:
        return broken.oddity
    return None if reading.confirmed else _UNCONFIRMED(oddity=broken.oddity)


async def _lines(work: Work, day: date, contract_ids: Mapping[str, str]) -> dict[str, Line]:
    """By meter, as `contract_ids` are."""
    contracts = await meters.contracts(work, contract_ids.values())
    listed = {meter_id: _meter(contracts[owner], meter_id, day) for meter_id, owner in contract_ids.items()}
    rows = await repository.around(work, day, {meter_id: meter.is_water for meter_id, meter in listed.items()})
    given, lines = await given_years.kwh_of(work, contracts), {}
    for meter_id, *columns, verdict in rows:
        earlier, last, later, own = (_shown(*columns[start : start + 3]) for start in (0, 3, 6, 9))
        stored, rejected = (None, own) if verdict == "rejected" else (own, None)
        contract, meter = contracts[contract_ids[meter_id]], listed[meter_id]
        around = Neighbours(
            _point(earlier), _point(last), _point(later), given.get((contract.contract_id, day.year - 1))
        )
        expected = expectation.expect(contract, meter, around, day, work.utility.billing)
        used, oddity = _outcome(stored, expected)
        lines[meter_id] = Line(
            meter_id=meter_id,
            role=meter.role,
            is_water=meter.is_water,
            contract_id=contract.contract_id,
            name=contract.name,
            supply_address=contract.supply_address,
            last=last,
            stored=stored,
            rejected=rejected,
            used=used,
            oddity=oddity,
            expected=expected,
        )
    return lines


def _meter(contract: Contract, meter_id: str, day: date) -> Meter:
    return next(
        meter for meter in contract.meters if meter.meter_id == meter_id and meter.serves_in(day, day + ONE_DAY)
    )


def _shown(read_at: datetime | None, value: Decimal, unit: ReadingUnit) -> Shown | None:
    return Shown(read_at=read_at, value=Decimal(f"{value:f}"), unit=unit) if read_at else None


def _point(reading: Shown | None) -> Point | None:
    return reading.point if reading else None


def _outcome(stored: Shown | None, expected: Expectation | None) -> tuple[Decimal | None, Message | None]:
    if stored is None or expected is None:
        return None, None
    register = expectation.register_of(stored.point)
    broken = expected.broken_by(register)
    return expected.used(register), broken.oddity if broken else None
