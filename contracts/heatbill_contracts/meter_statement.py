"""A bill's meter as its customer follows it (§ 33 (3) MessEG): real readings and computed registers, in order of time.

The PDF, the mail, the console, the portal and the command line all show this one statement.
"""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from pydantic import Field

from heatbill_contracts.billing import InvoiceIssued
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.metering import (
    NEAR,
    Derivation,
    MeterRegisters,
    Register,
    UsedReading,
    WaterMeterRegisters,
    WaterRegister,
    as_sent,
    day_of,
    end_of,
)
from heatbill_contracts.values import Day, Number, Value

AnyMeter = MeterRegisters | WaterMeterRegisters

_HEAT_METER = Code("statement_of_meter", "Meter {meter_id}")
_POOL_METER = Code("statement_of_pool_meter", "Meter {meter_id} (pool)")
_WATER_METER = Code("statement_of_water_meter", "Water meter {meter_id}")
_SOURCE = Code("register_source", "{source:source}")
_READ_AT = Code("register_read_at", "read on {read_at:date}")
_AS_DISPLAYED = Code("register_as_displayed", "{how}: {value:number} {unit}")
_BY_SEASON = Code(
    "register_derived_by_season",
    "Register of {day:date}: {start:number} + ({end:number} − {start:number}) × {weight:number} / "
    "{weight_between:number} = {register:number} {unit}. From the reading of {from_at:date}, {weight:number} ‰ of a "
    "year's heat is usual up to that day, and {weight_between:number} ‰ up to the reading of {to_at:date}.",
)
_BY_DAYS = Code(
    "register_derived_by_days",
    "Register of {day:date}: {start:number} + ({end:number} − {start:number}) × {weight:number} / "
    "{weight_between:number} = {register:number} {unit}. From the reading of {from_at:date}, it is {weight:number} "
    "days up to that day, and {weight_between:number} up to the reading of {to_at:date}.",
)
_WRAPPED = Code(
    "statement_wrapped", "The display has reached its maximum and begun again at 0. The registers here count on."
)
_CLERKS_ESTIMATE = Code(
    "statement_of_estimate",
    "The meter gave no usable values for these days, so the consumption is estimated (§ 21 (1) AVBFernwärmeV). "
    "The registers of this table count only the estimate, and are not on the meter.",
)
_NOT_USED = Code("statement_set_aside", "Not used, since implausible: {readings}.")
_ONE_NOT_USED = Code("statement_reading_set_aside", "{register:number} {unit} of {day:date}")


class StatementRow(Value):
    day: Day
    how: Message = Field(description="Whether it was read or computed.")
    is_read: bool
    count: Number
    used: Number | None = Field(description="Since the register before. None for the first, and for a mere reading.")


class MeterStatement(Value):
    title: Message
    unit: Literal["kWh", "m³"]
    rows: list[StatementRow]
    opening: Number
    closing: Number
    used: Number
    notes: list[Message] = Field(description="The arithmetic of a computed first or last register, and what is odd.")


def statements_of(bill: InvoiceIssued) -> list[MeterStatement]:
    meters: list[AnyMeter] = [*bill.meters, *bill.water_meters]
    return [statement_of(meter) for meter in meters]


def statement_of(meter: AnyMeter) -> MeterStatement:
    opening, closing = (_in_unit(meter, register.count) for register in (meter.registers[0], meter.registers[-1]))
    return MeterStatement(
        title=_title(meter),
        unit=_unit(meter),
        rows=[row for _, row in sorted(_rows(meter), key=lambda timed: timed[0])],
        opening=opening,
        closing=closing,
        used=closing - opening,
        notes=list(notes_on(meter)),
    )


def _rows(meter: AnyMeter) -> Iterator[tuple[datetime, StatementRow]]:
    """A reading that serves as a register shares its row."""
    apart, before = {reading.read_at: reading for reading in meter.readings}, None
    for register in meter.registers:
        count, reading = _in_unit(meter, register.count), _reading_of(register, meter)
        how = _how_read(reading, register.day) if reading else _SOURCE(source=register.source)
        used = None if before is None else count - before
        row = StatementRow(day=register.day, how=how, is_read=register.source == "read", count=count, used=used)
        yield end_of(register.day), row
        before = count
        if reading:
            apart.pop(reading.read_at, None)
    for at, reading in apart.items():
        how, count = _how_read(reading, day_of(at)), _in_unit(meter, reading.count)
        yield at, StatementRow(day=day_of(at), how=how, is_read=True, count=count, used=None)


def _reading_of(register: Register | WaterRegister, meter: AnyMeter) -> UsedReading | None:
    if register.source != "read":
        return None
    near = (reading for reading in meter.readings if abs(reading.read_at - end_of(register.day)) <= NEAR)
    return next((reading for reading in near if reading.count == register.count), None)


def _how_read(reading: UsedReading, day: date) -> Message:
    how = _SOURCE(source="read") if reading.read_at == end_of(day) else _READ_AT(read_at=as_sent(reading.read_at))
    if reading.unit in ("kWh", "m³") and not reading.has_wrapped:
        return how
    return _AS_DISPLAYED(how=how, value=reading.value, unit=reading.unit)


def notes_on(meter: AnyMeter) -> Iterator[Message]:
    yield from (_arithmetic(derivation, meter) for derivation in meter.derivations)
    if any(reading.has_wrapped for reading in meter.readings):
        yield _WRAPPED()
    if meter.is_estimate:
        yield _CLERKS_ESTIMATE()
    if meter.set_aside:
        readings = [
            _ONE_NOT_USED(register=_in_unit(meter, odd.count), unit=_unit(meter), day=day_of(odd.read_at))
            for odd in meter.set_aside
        ]
        yield _NOT_USED(readings=readings)


def _arithmetic(derivation: Derivation, meter: AnyMeter) -> Message:
    readings = {reading.read_at: reading.count for reading in meter.readings}
    registers = {register.day: register.count for register in meter.registers}
    return (_BY_SEASON if derivation.weighted_by == "season" else _BY_DAYS)(
        day=derivation.day,
        start=_in_unit(meter, readings[derivation.from_at]),
        end=_in_unit(meter, readings[derivation.to_at]),
        weight=derivation.weight,
        weight_between=derivation.weight_between,
        register=_in_unit(meter, registers[derivation.day]),
        unit=_unit(meter),
        from_at=as_sent(derivation.from_at),
        to_at=as_sent(derivation.to_at),
    )


def _title(meter: AnyMeter) -> Message:
    if isinstance(meter, WaterMeterRegisters):
        return _WATER_METER(meter_id=meter.meter_id)
    return (_POOL_METER if meter.role == "pool" else _HEAT_METER)(meter_id=meter.meter_id)


def _unit(meter: AnyMeter) -> Literal["kWh", "m³"]:
    return "m³" if isinstance(meter, WaterMeterRegisters) else "kWh"


def _in_unit(meter: AnyMeter, count: int) -> Decimal:
    """Water is counted in litres, and a customer reads m³."""
    return Decimal(count).scaleb(-3) if isinstance(meter, WaterMeterRegisters) else Decimal(count)
