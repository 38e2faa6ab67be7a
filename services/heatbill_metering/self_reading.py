"""A reading that a customer submits: only of the own meter, only a fresh one, and only if it fits the others."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

from heatbill_contracts.customers import Contract, Meter
from heatbill_contracts.messages import Code
from heatbill_contracts.metering import LEVEL_PER, LITRES_PER, AnyCaseUnit, end_of
from heatbill_contracts.problems import Problem, Refusal, field
from heatbill_contracts.values import BERLIN, ONE_DAY, Day, Id, Input, Quantity
from heatbill_metering import screening
from heatbill_metering.intake.kinds import METER_COUNTS_HEAT, METER_COUNTS_WATER
from heatbill_metering.intake.receipts import Receipt
from heatbill_metering.intake.storing import record
from heatbill_metering.intake.validation import Sent
from heatbill_metering.plausibility import Point, full_turn, of_kind, screen
from heatbill_runtime.database import Work

MAX_AGE = timedelta(days=14)
MOST_LITRES_PER_KWH = Decimal(100)
"""A kWh warms this much water by less than 9 K, so no connection's heat goes into more."""

_OWN_READING_NOT_FRESH = Code("own_reading_not_fresh", "must be today, or at most {max_days} days ago")
_NOT_YOUR_METER = Code("not_your_meter", "this is not your meter on {day:date}")
_OWN_READING_DOES_NOT_FIT = Code(
    "own_reading_does_not_fit", "it does not fit the readings before and after; check the figure and its unit"
)
_OWN_READING_TOO_HIGH = Code(
    "own_reading_too_high", "it is more than the connection can deliver; check the figure and its unit"
)


class OwnReading(Input):
    meter_id: Id
    day: Day
    value: Quantity
    unit: AnyCaseUnit


async def submit(work: Work, contract: Contract, reading: OwnReading, now: datetime) -> None:
    today, day = now.astimezone(BERLIN).date(), reading.day
    if not today - MAX_AGE <= day <= today:
        raise Refusal(Problem(field("day"), _OWN_READING_NOT_FRESH(max_days=MAX_AGE.days)))
    is_supplied = contract.starts_on <= day <= (contract.ends_on or date.max)
    meters = [meter for meter in contract.meters if meter.meter_id == reading.meter_id and meter.serves_in(day, day)]
    if not (is_supplied and meters):
        raise Refusal(Problem(field("meter_id"), _NOT_YOUR_METER(day=day)))
    meter = meters[0]
    if meter.is_water != (reading.unit in LITRES_PER):
        counts = METER_COUNTS_WATER if meter.is_water else METER_COUNTS_HEAT
        raise Refusal(Problem(field("unit"), counts(meter_id=meter.meter_id)))

    at, day_begins = min(end_of(day), now.astimezone(UTC)), end_of(day - ONE_DAY)
    points = (await screening.outlines(work, {reading.meter_id: [day_begins, at]})).get(reading.meter_id, [])
    trusted = screen(of_kind(points, is_water=meter.is_water), meter.wraps_at_kwh).trusted
    before, before_the_day = (_last_until(trusted, moment) for moment in (at, day_begins))
    after = next((point for point in trusted if point.at >= at), None)
    level = _unwrapped(reading.value * LEVEL_PER[reading.unit], before, meter)
    if before and before.level == level and before.at > day_begins:
        return
    # The messages quote no neighbour, which may be the previous holder's.
    if (before and level < before.level) or (after and level > after.level):
        raise Refusal(Problem(field("value"), _OWN_READING_DOES_NOT_FIT()))
    # Also from before the day, or else each of many readings in one day could add a day's worth.
    most_a_day = 2 * contract.capacity_kw * 24 * (MOST_LITRES_PER_KWH if meter.is_water else LEVEL_PER["kWh"])
    if any(
        point and level - point.level > most_a_day * ((at - point.at).days + 1) for point in (before, before_the_day)
    ):
        raise Refusal(Problem(field("value"), _OWN_READING_TOO_HIGH()))
    fields = {"meter_id": reading.meter_id, "read_at": at, "value": reading.value, "unit": reading.unit}
    await record(work, Sent.of([fields], str), receipt := Receipt())
    if receipt.conflicts or receipt.rejected:
        raise Refusal(Problem(field("value"), _OWN_READING_DOES_NOT_FIT()))


def _last_until(points: Sequence[Point], moment: datetime) -> Point | None:
    return next((point for point in reversed(points) if point.at <= moment), None)


def _unwrapped(level: Decimal, before: Point | None, meter: Meter) -> Decimal:
    """On the scale of the trusted readings. As in screening, only a fall by more than half a turn is a wrap."""
    if meter.wraps_at_kwh is None:
        return level
    if level >= (turn := full_turn(meter.wraps_at_kwh, is_water=meter.is_water)):
        raise Refusal(Problem(field("value"), _OWN_READING_DOES_NOT_FIT()))
    if before is None:
        return level
    level += before.level // turn * turn
    return level + turn if before.level - level > turn / 2 else level
