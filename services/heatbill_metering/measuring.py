"""Measuring a batch of contracts from the stored readings."""

from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from datetime import date, datetime
from typing import NamedTuple

from heatbill_contracts.customers import Contract, Meter
from heatbill_contracts.messages import Message
from heatbill_contracts.metering import MeterRegisters, WaterMeterRegisters, end_of
from heatbill_contracts.problems import several
from heatbill_contracts.values import Period
from heatbill_metering import consumption, estimates, screening
from heatbill_metering.plausibility import Point
from heatbill_metering.registers import estimate_reaches_back_to
from heatbill_metering.repository import estimates as stored_estimates
from heatbill_pricing.hold import Hold
from heatbill_pricing.seasons import Scale, seasonal
from heatbill_runtime.database import Work

Plan = dict[Meter, list[date]]


class Measurement(NamedTuple):
    meters: list[MeterRegisters]
    water_meters: list[WaterMeterRegisters]
    problem: Message | None


async def measure_heat(work: Work, wanted: Sequence[tuple[Contract, Period]]) -> list[Measurement]:
    """Leaves the water meters out, so that a problem with one of them hides no heat."""
    return await measure_all(work, [(_without_water(contract), supplied) for contract, supplied in wanted])


async def measure_all(work: Work, wanted: Sequence[tuple[Contract, Period]]) -> list[Measurement]:
    estimated = await stored_estimates.of_contracts(work, (contract.contract_id for contract, _ in wanted))
    stand_ins = {
        estimates.stand_in_id(estimate): estimates.points_of(estimate) for own in estimated.values() for estimate in own
    }
    plans: list[Plan | Hold] = []
    moments: dict[str, set[datetime]] = defaultdict(set)
    for contract, supplied in wanted:
        try:
            as_measured = estimates.with_stand_ins(contract, estimated.get(contract.contract_id, []))
            plans.append(plan := consumption.boundaries(as_measured, supplied))
        except Hold as hold:
            plans.append(hold)
            continue
        for meter, days in plan.items():
            moments[meter.meter_id].update(map(end_of, days))
    points, seasons = await _outlines(work, moments) | stand_ins, seasonal(work.utility.billing.month_weights)
    return [
        Measurement([], [], Message.of(plan)) if isinstance(plan, Hold) else _measure(plan, points, seasons, stand_ins)
        for plan in plans
    ]


async def _outlines(work: Work, moments: Mapping[str, set[datetime]]) -> dict[str, list[Point]]:
    """For a meter that was not read to the end, also the readings that its rate is taken from."""
    points = await screening.outlines(work, moments)
    to_estimate = {
        meter_id: {*moments[meter_id], estimate_reaches_back_to(outline[-1].at)}
        for meter_id, outline in points.items()
        if outline[-1].at < max(moments[meter_id])
    }
    if to_estimate:
        points |= await screening.outlines(work, to_estimate)
    return points


def _measure(plan: Plan, points: dict[str, list[Point]], seasons: Scale, stand_ins: Container[str]) -> Measurement:
    meters, water_meters, problems = [], [], []
    for meter, days in plan.items():
        outline, is_estimate = points.get(meter.meter_id, []), meter.meter_id in stand_ins
        try:
            if meter.is_water:
                water_meters.append(consumption.measure_water(meter, days, outline, is_estimate=is_estimate))
            else:
                meters.append(consumption.measure(meter, days, outline, seasons, is_estimate=is_estimate))
        except Hold as hold:
            problems.append(Message.of(hold))
    if problems:
        return Measurement([], [], several(problems))
    return Measurement(sorted(meters, key=_order), sorted(water_meters, key=_order), None)


def _order(meter: MeterRegisters | WaterMeterRegisters) -> tuple[str, date, str]:
    return meter.role, meter.registers[0].day, meter.meter_id


def _without_water(contract: Contract) -> Contract:
    heat_meters = [meter for meter in contract.meters if not meter.is_water]
    if len(heat_meters) == len(contract.meters):
        return contract
    return contract.model_copy(update={"meters": heat_meters})
