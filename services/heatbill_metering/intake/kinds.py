"""A heat meter has a volume register too, which a sender may pass on. It must not take the place of the heat.

Only a batch with water in it pays for the look-up. What gets past this is held when it is measured.
"""

from heatbill_contracts.messages import Code
from heatbill_contracts.metering import LITRES_PER
from heatbill_metering.intake.validation import Fault, Faults, Sent, Valid
from heatbill_metering.repository import readings
from heatbill_runtime.database import Work

METER_COUNTS_HEAT = Code("meter_counts_heat", "meter {meter_id} counts heat; give its reading in kWh, MWh or GJ")
METER_COUNTS_WATER = Code("meter_counts_water", "meter {meter_id} counts water; give its reading in m³")


async def volumes_of_heat_meters(work: Work, sent: Sent, valid: Valid) -> Faults:
    if LITRES_PER.keys().isdisjoint(valid.columns["unit"]):
        return {}
    rows = zip(valid.indexes, valid.columns["meter_id"], valid.columns["unit"], strict=True)
    volumes = {index: meter_id for index, meter_id, unit in rows if unit in LITRES_PER}
    heat_meters = await readings.heat_meters(
        work, {meter_id for meter_id in volumes.values() if meter_id not in sent.water_meters}
    )
    return {
        index: Fault(METER_COUNTS_HEAT(meter_id=meter_id), "unit")
        for index, meter_id in volumes.items()
        if meter_id in heat_meters
    }
