"""A reading that a customer submits: only of the own meter, only a fresh one, and only if it fits the others."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

from heatbill_contracts.customers import Contract, Meter
from heatbill_contracts.metering import MJ_PER, AnyCaseUnit, end_of
from heatbill_contracts.problems import Problem, Refusal
from heatbill_contracts.values import BERLIN, ONE_DAY, Day, Id, Input, Quantity
from heatbill_metering import screening
from heatbill_metering.intake.storing import Receipt, record
from heatbill_metering.intake.validation import Sent
from heatbill_metering.plausibility import Point, screen
from heatbill_runtime.database import Work

MAX_AGE = timedelta(days=14)
_DOES_NOT_FIT = Problem("value", "it does not fit the readings before and after; check the figure and its unit")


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

    at, day_begins = min(end_of(day), now.astimezone(UTC)), end_of(day - ONE_DAY)
    points = (await screening.outlines(work, {reading.meter_id: [day_begins, at]})).get(reading.meter_id, [])
    trusted = screen(points, meters[0].wraps_at_kwh).trusted
    before, before_the_day = (_last_until(trusted, moment) for moment in (at, day_begins))
    after = next((each for each in trusted if each.at >= at), None)
    mj = _unwrapped(reading.value * MJ_PER[reading.unit], before, meters[0])
    if before and before.mj == mj and before.at > day_begins:
        return
    # The messages quote no neighbour, which may be another tenant's.
    if (before and mj < before.mj) or (after and mj > after.mj):
        raise Refusal(_DOES_NOT_FIT)
    # Also from before the day, or else each of many readings in one day could add a day's worth.
    most_mj_a_day = 2 * contract.capacity_kw * 24 * MJ_PER["kWh"]
    if any(each and mj - each.mj > most_mj_a_day * ((at - each.at).days + 1) for each in (before, before_the_day)):
        raise Refusal(Problem("value", "it is more than the connection can deliver; check the figure and its unit"))
    fields = {"meter_id": reading.meter_id, "read_at": at, "value": reading.value, "unit": reading.unit}
    await record(work, Sent.of([fields], str), receipt := Receipt())
    if receipt.conflicts or receipt.rejected:
        raise Refusal(_DOES_NOT_FIT)


def _last_until(points: Sequence[Point], moment: datetime) -> Point | None:
    return next((each for each in reversed(points) if each.at <= moment), None)


def _unwrapped(mj: Decimal, before: Point | None, meter: Meter) -> Decimal:
    """On the scale of the trusted readings. As in screening, only a fall by more than half a turn is a wrap."""
    if meter.wraps_at_kwh is None:
        return mj
    if mj >= (turn := meter.wraps_at_kwh * MJ_PER["kWh"]):
        raise Refusal(_DOES_NOT_FIT)
    if before is None:
        return mj
    mj += before.mj // turn * turn
    return mj + turn if before.mj - mj > turn / 2 else mj
