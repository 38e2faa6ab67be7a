"""Changing the register, and what it refuses."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.meter_register import MeterRecord
from heatbill_contracts.problems import Problem, Refusal, checked, field, refuse
from heatbill_metering.meter_register import repository
from heatbill_runtime.database import Work

NO_SUCH_METER = Code("no_such_meter", "the register has no meter {meter_id}")
IN_A_CONTRACT = Code(
    "own_meter_in_contract", "contract {contract_id} has meter {meter_id}, so it cannot count feed-in or own use too"
)
_YEAR_TO_COME = Code(
    "calibration_year_to_come", "{year} is still to come; is it the year in which the calibration ends?"
)


class Objection(NamedTuple):
    meter_id: str
    field: str
    cause: Message


async def save(work: Work, given: MeterRecord, today: date) -> None:
    """A field that was left out stays as it is."""
    await lock(work)
    stored = (await repository.records(work, [given.meter_id])).get(given.meter_id)
    meter = checked(MeterRecord, **dict(stored or ()) | given.model_dump(exclude_unset=True))
    refuse([Problem(field(found.field), found.cause) for found in await objections(work, [meter], today)])
    await repository.store(work, [meter])


async def remove(work: Work, meter_id: str) -> None:
    """Its readings and its contracts stay."""
    if not await repository.records(work, [meter_id]):
        raise Refusal(NO_SUCH_METER(meter_id=meter_id))
    await repository.remove(work, meter_id)


async def objections(work: Work, meters: Sequence[MeterRecord], today: date) -> list[Objection]:
    in_contracts = await repository.contracts_using(work, [meter for meter in meters if meter.purpose != "supply"])
    counted_twice = [
        Objection(meter_id, "purpose", IN_A_CONTRACT(contract_id=contract_id, meter_id=meter_id))
        for meter_id, contract_id in in_contracts.items()
    ]
    too_new = [
        Objection(meter.meter_id, "calibrated_in", _YEAR_TO_COME(year=str(meter.calibrated_in)))
        for meter in meters
        if meter.calibrated_in and meter.calibrated_in > today.year
    ]
    return counted_twice + too_new


async def lock(work: Work) -> None:
    """A change is laid over what is stored, so two at once would undo each other."""
    await work.advisory_lock("meter_register")
