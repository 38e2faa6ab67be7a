"""Looking a batch's measurements over for readings that cannot be, before they are billed."""

from collections.abc import Mapping, Sequence

from heatbill_contracts.customers import Contract
from heatbill_contracts.messages import Message
from heatbill_contracts.metering import MeterRegisters, WaterMeterRegisters, end_of
from heatbill_contracts.problems import several
from heatbill_contracts.values import ONE_DAY, Period
from heatbill_metering import impossible, screening
from heatbill_metering.impossible import Standstill
from heatbill_metering.measuring import Measurement
from heatbill_metering.repository import readings
from heatbill_runtime.database import Work


async def checked(
    work: Work, wanted: Sequence[tuple[Contract, Period]], measurements: Sequence[Measurement]
) -> list[Measurement]:
    """Each as it is, or else its problem."""
    meter_ids = [meter.meter_id for contract, _ in wanted for meter in contract.meters]
    eve = min(supplied.first_day for _, supplied in wanted) - ONE_DAY
    standstills = await readings.standstills(work, meter_ids, end_of(eve) - impossible.LONGEST_STANDSTILL)
    results = []
    for (contract, supplied), measured in zip(wanted, measurements, strict=True):
        problems = [await _too_much_heat(work, contract, supplied, measured), *_stood_still(measured, standstills)]
        results.append(Measurement([], [], several(found)) if (found := list(filter(None, problems))) else measured)
    return results


def _stood_still(measured: Measurement, standstills: Mapping[str, Sequence[Standstill]]) -> list[Message | None]:
    meters: list[MeterRegisters | WaterMeterRegisters] = [*measured.meters, *measured.water_meters]
    return [
        impossible.did_not_measure(meter, standstills[meter.meter_id])
        for meter in meters
        if meter.meter_id in standstills
    ]


async def _too_much_heat(work: Work, contract: Contract, supplied: Period, measured: Measurement) -> Message | None:
    """It asks the database only about the rare contract that is above its limit."""
    kwh, most = sum(meter.kwh for meter in measured.meters), impossible.most_kwh(contract, supplied)
    if kwh <= most:
        return None
    largest = max(measured.meters, key=lambda meter: (not meter.is_estimate, meter.kwh))
    if largest.is_estimate:
        return None
    outlines = await screening.outlines(work, {largest.meter_id: [end_of(largest.registers[-1].day)]})
    return impossible.too_much_heat(largest, outlines[largest.meter_id], kwh, most)
