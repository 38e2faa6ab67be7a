"""A bill starts and stops at the registers of the bills on either side, for heat and for water."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import TypeVar

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.metering import MeterRegisters, Register, WaterMeterRegisters, WaterRegister
from heatbill_contracts.values import ONE_DAY
from heatbill_pricing.hold import Hold

METER_NOT_IN_INTERIM_BILL = Code(
    "meter_not_in_interim_bill", "meter {meter_id} is missing from the interim bill up to {day:date}; reverse that"
)
ADJOINING_BILL_CONTRADICTED = Code(
    "adjoining_bill_contradicted",
    "meter {meter_id} would go from {opening_kwh:number} to {closing_kwh:number} kWh, because an "
    "adjoining bill used a register that the readings now contradict",
)
ADJOINING_WATER_BILL_CONTRADICTED = Code(
    "adjoining_water_bill_contradicted",
    "meter {meter_id} would go from {opening_litres:number} to {closing_litres:number} litres, because an "
    "adjoining bill used a register that the readings now contradict",
)

AnyMeter = TypeVar("AnyMeter", MeterRegisters, WaterMeterRegisters)
AnyRegister = Register | WaterRegister
Billed = Mapping[tuple[str, date], int]
"""By meter and day, the counts at which bills started or stopped."""


def from_day(first_day: date, meters: Sequence[AnyMeter], billed: Billed) -> list[AnyMeter]:
    """The meters without the days before, which are billed, and joined up with the bills on either side."""
    eve = first_day - ONE_DAY
    serving = (meter for meter in meters if meter.registers[-1].day > eve)
    return [_retraced(_joined_up(_since(eve, meter, billed), billed)) for meter in serving]


def _since(eve: date, meter: AnyMeter, billed: Billed) -> AnyMeter:
    if meter.registers[0].day >= eve:
        return meter
    if (count := billed.get((meter.meter_id, eve))) is None:
        raise Hold(METER_NOT_IN_INTERIM_BILL(meter_id=meter.meter_id, day=eve))
    later: list[AnyRegister] = [register for register in meter.registers if register.day > eve]
    opening = _as_billed(meter, eve, min(count, later[0].count))
    return meter.model_copy(update={"registers": [opening, *later]})


def _joined_up(meter: AnyMeter, billed: Billed) -> AnyMeter:
    """Starts and stops where the bills on either side did, also if later readings say otherwise."""
    first, last = meter.registers[0], meter.registers[-1]
    measured = first.count, last.count
    opening = billed.get((meter.meter_id, first.day), measured[0])
    closing = billed.get((meter.meter_id, last.day), measured[1])
    if (opening, closing) == measured:
        return meter
    if closing < opening:
        raise Hold(_contradiction(meter, opening, closing))
    between: list[int] = [min(max(register.count, opening), closing) for register in meter.registers[1:-1]]
    registers = [
        register if register.count == count else _as_billed(meter, register.day, count)
        for register, count in zip(meter.registers, [opening, *between, closing], strict=True)
    ]
    return meter.model_copy(update={"registers": registers})


def _retraced(meter: AnyMeter) -> AnyMeter:
    """A register that is taken from another bill rests on that bill, and no longer on readings."""
    first, last = meter.registers[0], meter.registers[-1]
    if "billed" not in (first.source, last.source):
        return meter
    measured = [register.day for register in meter.registers if register.source != "billed"]
    still_used = {
        "readings": [reading for reading in meter.readings if measured and reading.used_through >= measured[0]],
        "derivations": [derivation for derivation in meter.derivations if derivation.day in measured],
    }
    return meter.model_copy(update=still_used)


def _as_billed(meter: MeterRegisters | WaterMeterRegisters, day: date, count: int) -> AnyRegister:
    if isinstance(meter, MeterRegisters):
        return Register(day=day, kwh=count, source="billed")
    return WaterRegister(day=day, litres=count, source="billed")


def _contradiction(meter: MeterRegisters | WaterMeterRegisters, opening: int, closing: int) -> Message:
    if isinstance(meter, MeterRegisters):
        return ADJOINING_BILL_CONTRADICTED(meter_id=meter.meter_id, opening_kwh=opening, closing_kwh=closing)
    return ADJOINING_WATER_BILL_CONTRADICTED(meter_id=meter.meter_id, opening_litres=opening, closing_litres=closing)
