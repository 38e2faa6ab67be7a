"""A register at which a bill may have started or stopped is watched, and announced anew when readings bear on it.

Only heat is watched, since `register.revised` speaks of kWh.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from sqlmodel import select

from heatbill_contracts import RegisterRevised
from heatbill_contracts.customers import Contract
from heatbill_contracts.metering import NEAR, MeterRegisters, end_of
from heatbill_contracts.values import Value
from heatbill_metering import screening
from heatbill_metering.plausibility import of_kind, screen
from heatbill_metering.registers import between_readings
from heatbill_metering.tables import WatchedRegister
from heatbill_pricing.seasons import PLAIN_DAYS, seasonal
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work
from heatbill_runtime.halving import do_or_reject
from heatbill_runtime.service import Task

_TAKE = """
    DELETE FROM metering.doubted WHERE ctid = ANY (ARRAY (SELECT ctid FROM metering.doubted LIMIT :count))
    RETURNING meter_id
"""


class DoubtedMeter(Value):
    meter_id: str


async def watch(work: Work, measured: Iterable[tuple[Contract, list[MeterRegisters]]]) -> None:
    rows = [
        {
            "meter_id": meter.meter_id,
            "day": register.day,
            "role": meter.role,
            "wraps_at_kwh": next(
                fitted.wraps_at_kwh for fitted in contract.meters if fitted.meter_id == meter.meter_id
            ),
            "matters_until": None if register.source == "estimated" else end_of(register.day) + NEAR,
            "revision": 0,
        }
        for contract, meters in measured
        for meter in meters
        if not meter.is_estimate
        for register in (meter.registers[0], meter.registers[-1])
    ]
    await work.insert_new(WatchedRegister, sorted(rows, key=lambda row: (row["meter_id"], row["day"])))


async def is_due(work: Work) -> bool:
    return bool(await work.sql("SELECT 1 FROM metering.doubted LIMIT 1"))


async def revise_batch(work: Work) -> None:
    await work.advisory_lock("revising")
    meter_ids = {meter_id for (meter_id,) in await work.sql(_TAKE, count=work.batch_size)}
    await do_or_reject(work, TASK, [DoubtedMeter(meter_id=meter_id) for meter_id in sorted(meter_ids)])


async def _revise(work: Work, doubted: Sequence[DoubtedMeter]) -> None:
    await work.advisory_lock("revising")  # A replay comes without it.
    meter_ids = [meter.meter_id for meter in doubted]
    watched = (await work.session.exec(select(WatchedRegister).where(among(WatchedRegister.meter_id, meter_ids)))).all()
    moments = defaultdict(set)
    for register in watched:
        moments[register.meter_id].add(end_of(register.day))
    points, events = await screening.outlines(work, moments), []
    for register in watched:
        scale = PLAIN_DAYS if register.role == "pool" else seasonal(work.utility.billing.month_weights)
        heat = of_kind(points.get(register.meter_id, []), is_water=False)
        trusted = screen(heat, register.wraps_at_kwh).trusted
        if found := between_readings(register.meter_id, register.day, trusted, scale):
            register.revision, register.matters_until = (
                register.revision + 1,
                max(found.last_at, end_of(register.day) + NEAR),
            )
            events.append(
                RegisterRevised(
                    meter_id=register.meter_id,
                    day=register.day,
                    revision=register.revision,
                    kwh=found.kwh,
                    at_least_kwh=found.at_least_kwh,
                    at_most_kwh=found.at_most_kwh,
                )
            )
    await work.publish(events)


TASK = Task("job.revision", DoubtedMeter, _revise)
