"""A reading that a customer submits: only of the own meter, only a fresh one, and only if it fits the others."""

from datetime import UTC, date, datetime, timedelta

from heatbill_contracts.customers import Contract
from heatbill_contracts.metering import MJ_PER, AnyCaseUnit, end_of
from heatbill_contracts.problems import Problem, Refusal
from heatbill_contracts.values import BERLIN, Day, Id, Input, Quantity
from heatbill_metering import screening
from heatbill_metering.intake.storing import Receipt, record
from heatbill_metering.intake.validation import Sent
from heatbill_metering.plausibility import screen
from heatbill_runtime.database import Work

MAX_AGE = timedelta(days=14)


class OwnReading(Input):
    meter_id: Id
    day: Day
    value: Quantity
    unit: AnyCaseUnit


async def submit(work: Work, contract: Contract, reading: OwnReading, now: datetime) -> None:
    today, day = now.astimezone(BERLIN).date(), reading.day
    if not today - MAX_AGE <= day <= today:
        raise Refusal(Problem("day", f"must be today, or at most {MAX_AGE.days} days ago"))
    is_supplied = contract.starts_on <= day <= (contract.ends_on or date.max)
    meters = [each for each in contract.meters if each.meter_id == reading.meter_id and each.serves_in(day, day)]
    if not (is_supplied and meters):
        raise Refusal(Problem("meter_id", f"this is not your meter on {day}"))

    at, mj = min(end_of(day), now.astimezone(UTC)), reading.value * MJ_PER[reading.unit]
    points = (await screening.outlines(work, {reading.meter_id: [at]})).get(reading.meter_id, [])
    trusted = screen(points, None).trusted
    before = next((each for each in reversed(trusted) if each.at <= at), None)
    after = next((each for each in trusted if each.at >= at), None)
    if before and before.mj == mj and end_of(day) - before.at < timedelta(days=1):
        return
    # The messages quote no neighbour, which may be another tenant's.
    if (before and mj < before.mj) or (after and mj > after.mj):
        raise Refusal(Problem("value", "it does not fit the readings before and after; check the figure and its unit"))
    most_mj_a_day = 2 * contract.capacity_kw * 24 * MJ_PER["kWh"]
    if before and mj - before.mj > most_mj_a_day * ((at - before.at).days + 1):
        raise Refusal(Problem("value", "it is more than the connection can deliver; check the figure and its unit"))
    fields = {"meter_id": reading.meter_id, "read_at": at, "value": reading.value, "unit": reading.unit}
    await record(work, Sent.of([fields], str), Receipt())
