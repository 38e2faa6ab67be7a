from heatbill_contracts import ConsumptionMeasured, ReadingTaken, SettlementRequested
from heatbill_contracts.metering import HeatUsed
from heatbill_contracts.problems import Problem, refuse
from heatbill_metering import checking, revising, year_before
from heatbill_metering.intake.receipts import Receipt
from heatbill_metering.intake.storing import record
from heatbill_metering.intake.validation import FIELDS, Sent
from heatbill_metering.measuring import Measurement, measure_all
from heatbill_runtime.database import Work


async def record_readings(work: Work, events: list[ReadingTaken]) -> None:
    """A reading that cannot be used raises, so that it becomes a dead letter."""
    sent = Sent.of([event.model_dump(include=set(FIELDS)) for event in events], str)
    await record(work, sent, Receipt())
    refuse([Problem("", fault.message) for fault in sent.faults.values() if fault])


async def measure_consumption(work: Work, events: list[SettlementRequested]) -> None:
    wanted = [(event.contract, event.supplied) for event in events]
    measurements = await checking.checked(work, wanted, await measure_all(work, wanted))
    answers, used_before = list(zip(events, measurements, strict=True)), await _used_before(work, events)
    await revising.watch(work, ((event.contract, measured.meters) for event, measured in answers))
    await work.publish(_answer(event, measured, used_before.get(event.contract_id)) for event, measured in answers)


async def _used_before(work: Work, events: list[SettlementRequested]) -> dict[str, HeatUsed]:
    """Only where billing will compare, since it doubles the work."""
    compared = [event for event in events if event.closing.preview or work.utility.billing.hold_far_bills]
    if not compared:
        return {}
    return await year_before.heat_used(work, [(event.contract, event.closing.first_day) for event in compared])


def _answer(request: SettlementRequested, measured: Measurement, used_before: HeatUsed | None) -> ConsumptionMeasured:
    return ConsumptionMeasured(
        closing=request.closing,
        contract_id=request.contract_id,
        meters=measured.meters,
        water_meters=measured.water_meters,
        year_before=used_before,
        problem=measured.problem,
        **(measured.problem.coded if measured.problem else {}),
    )
