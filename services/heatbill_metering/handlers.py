import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from heatbill_contracts import ConsumptionMeasured, ReadingTaken, SettlementRequested
from heatbill_contracts.customers import Meter
from heatbill_contracts.metering import MeterRegisters
from heatbill_metering import consumption, readings
from heatbill_metering.plausibility import Point
from heatbill_pricing.hold import Hold
from heatbill_pricing.seasons import seasonal
from heatbill_runtime.database import Work

log = logging.getLogger("heatbill")


async def record_readings(work: Work, events: list[ReadingTaken]) -> None:
    if conflicts := (await readings.record(work, events)).conflicts:
        log.warning("%d readings conflict with stored ones; see /api/readings/discarded", len(conflicts))


@dataclass
class _Answer:
    """Filled meter by meter, as their readings stream in."""

    request: SettlementRequested
    meters: list[MeterRegisters] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def event(self) -> ConsumptionMeasured:
        in_order = sorted(self.meters, key=lambda meter: (meter.role, meter.registers[0].day, meter.meter_id))
        return ConsumptionMeasured(
            closing=self.request.closing,
            contract_id=self.request.contract_id,
            meters=[] if self.problems else in_order,
            problem="; ".join(sorted(self.problems)) or None,
        )


async def measure_consumption(work: Work, events: list[SettlementRequested]) -> None:
    seasons = seasonal(work.utility.billing.month_weights)
    answers = [_Answer(request) for request in events]
    wanted: dict[str, list[tuple[_Answer, Meter, list[date]]]] = defaultdict(list)
    for answer in answers:
        try:
            for meter, days in consumption.boundaries(answer.request.contract, answer.request.supplied).items():
                wanted[meter.meter_id].append((answer, meter, days))
        except Hold as hold:
            answer.problems.append(str(hold))

    def measure(meter_id: str, points: Sequence[Point]) -> None:
        for answer, meter, days in wanted.pop(meter_id):
            try:
                answer.meters.append(consumption.measure(meter, days, points, seasons))
            except Hold as hold:
                answer.problems.append(str(hold))

    async for meter_id, points in readings.histories(work, list(wanted)):
        measure(meter_id, points)
    for never_read in list(wanted):
        measure(never_read, [])
    await work.publish(answer.event() for answer in answers)
