from heatbill_contracts import ConsumptionMeasured, ReadingTaken, SettlementRequested
from heatbill_metering import revising
from heatbill_metering.intake.storing import Receipt, record
from heatbill_metering.intake.validation import FIELDS, Sent
from heatbill_metering.measuring import measure_all
from heatbill_runtime.database import Work


async def record_readings(work: Work, events: list[ReadingTaken]) -> None:
    await record(work, Sent.of([event.model_dump(include=set(FIELDS)) for event in events], str), Receipt())


async def measure_consumption(work: Work, events: list[SettlementRequested]) -> None:
    measurements = await measure_all(work, [(event.contract, event.supplied) for event in events])
    await revising.watch(
        work, ((event.contract, each.meters) for event, each in zip(events, measurements, strict=True))
    )
    await work.publish(
        ConsumptionMeasured(closing=event.closing, contract_id=event.contract_id, meters=meters, problem=problem)
        for event, (meters, problem) in zip(events, measurements, strict=True)
    )
