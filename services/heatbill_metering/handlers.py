from collections.abc import Mapping, Sequence
from datetime import date

from heatbill_contracts import ConsumptionMeasured, ContractTakenOver, SettlementRequested
from heatbill_contracts.metering import HeatUsed, Reading
from heatbill_contracts.problems import Problem, refuse
from heatbill_contracts.values import Period
from heatbill_metering import checking, months_before, revising, year_before
from heatbill_metering.intake.receipts import Receipt
from heatbill_metering.intake.storing import record
from heatbill_metering.intake.validation import FIELDS, Sent
from heatbill_metering.measuring import Measurement, measure_all
from heatbill_metering.meter_register import expiry
from heatbill_metering.repository import given_years
from heatbill_runtime.database import Work


async def record_readings(work: Work, readings: Sequence[Reading]) -> None:
    """A reading that cannot be used raises, so that it becomes a dead letter."""
    sent = Sent.of([reading.model_dump(include=set(FIELDS)) for reading in readings], str)
    await record(work, sent, Receipt())
    refuse([Problem("", fault.message) for fault in sent.faults.values() if fault])


async def take_over(work: Work, events: list[ContractTakenOver]) -> None:
    await given_years.replace(work, {event.contract_id: event.heat_used for event in events if event.heat_used})
    if readings := [reading for event in events for reading in event.readings]:
        await record_readings(work, readings)


async def measure_consumption(work: Work, events: list[SettlementRequested]) -> None:
    wanted = [(event.contract, event.supplied) for event in events]
    measurements = await checking.checked(work, wanted, await measure_all(work, wanted))
    answers, used_before = list(zip(events, measurements, strict=True)), await _used_before(work, events)
    months, ended = await months_before.from_readings(work, wanted), await expiry.ended_calibrations(work, events)
    for_bills = ((event.contract, measured.meters) for event, measured in answers if not event.closing.preview)
    await revising.watch(work, for_bills)
    await work.publish(_answer(event, measured, used_before, months, ended) for event, measured in answers)


async def _used_before(work: Work, events: list[SettlementRequested]) -> dict[str, HeatUsed]:
    """Only where billing will compare, since it doubles the work."""
    compared = [event for event in events if event.closing.preview or work.utility.billing.hold_far_bills]
    if not compared:
        return {}
    measured = await year_before.heat_used(work, [(event.contract, event.closing.first_day) for event in compared])
    return measured | await _given_before(work, compared)


async def _given_before(work: Work, events: list[SettlementRequested]) -> dict[str, HeatUsed]:
    """The figure that a takeover gave for last year, which the bill will print."""
    given = await given_years.kwh_of(work, {event.contract_id for event in events})
    wanted = {(event.contract_id, event.closing.first_day.year - 1) for event in events}
    return {
        contract_id: HeatUsed(supplied=Period(first_day=date(year, 1, 1), last_day=date(year, 12, 31)), kwh=kwh)
        for (contract_id, year), kwh in given.items()
        if (contract_id, year) in wanted
    }


def _answer(
    request: SettlementRequested,
    measured: Measurement,
    used_before: Mapping[str, HeatUsed],
    months: months_before.Months,
    ended: Mapping[str, date],
) -> ConsumptionMeasured:
    return ConsumptionMeasured(
        closing=request.closing,
        contract_id=request.contract_id,
        meters=measured.meters,
        water_meters=measured.water_meters,
        year_before=used_before.get(request.contract_id),
        months_before=months.get((request.contract_id, request.supplied), {}),
        calibration_ends=expiry.of_contract(request.contract, ended),
        problem=measured.problem,
        **(measured.problem.coded if measured.problem else {}),
    )
