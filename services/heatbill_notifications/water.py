"""A bill's water meters. Their registers are in litres, and a customer reads m³."""

from decimal import Decimal
from itertools import pairwise

from heatbill_contracts import InvoiceIssued
from heatbill_contracts.metering import WaterMeterRegisters
from heatbill_contracts.values import BERLIN
from heatbill_notifications.statements import in_german


def readings(bill: InvoiceIssued) -> list[dict[str, object]]:
    return [_readings(meter) for meter in bill.water_meters]


def _readings(meter: WaterMeterRegisters) -> dict[str, object]:
    used = [None, *(_m3(later.litres - earlier.litres) for earlier, later in pairwise(meter.registers))]
    return {
        **dict(meter),
        "registers": [
            {**dict(register), "m3": _m3(register.litres), "used_m3": used_m3}
            for register, used_m3 in zip(meter.registers, used, strict=True)
        ],
        "used_m3": _m3(meter.registers[-1].litres - meter.registers[0].litres),
        "statement": in_german(meter),
        "set_aside": [
            {"day": reading.read_at.astimezone(BERLIN).date(), "m3": _m3(reading.litres)} for reading in meter.set_aside
        ],
    }


def _m3(litres: int) -> Decimal:
    return Decimal(litres).scaleb(-3)
