"""Readings that cannot be. They hold a bill until a clerk mends, accepts or estimates them."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from heatbill_contracts.customers import Terms
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.metering import NEAR, MeterRegisters, WaterMeterRegisters, as_sent, end_of
from heatbill_contracts.values import BERLIN, ONE_DAY, Period
from heatbill_metering.plausibility import Point

LONGEST_STANDSTILL = timedelta(days=30)
_HOUR = timedelta(hours=1)

_MORE_THAN_POSSIBLE = Code(
    "more_heat_than_possible",
    "{kwh:number} kWh is more than the contracted capacity can deliver in these days, {most_kwh:number} kWh; "
    "correct or accept the reading of meter {meter_id} of {read_at:date}, or estimate",
)
_STOOD_STILL = Code(
    "meter_stood_still",
    "meter {meter_id} stood still from {first_day:date} to {last_day:date} and reported an error; "
    "estimate these days, or correct or accept its reading of {read_at:date}",
)


class Standstill(NamedTuple):
    """Readings with error flags, each at the level of the one before."""

    since: datetime
    until: datetime
    accepted_at: Sequence[datetime]
    """Those of them that a clerk has vouched for."""


def most_kwh(terms: Terms, days: Period) -> Decimal:
    """The contracted kW × the hours."""
    changes = sorted(day for day in terms.change_days if days.first_day < day <= days.last_day)
    starts = [days.first_day, *changes, days.last_day + ONE_DAY]
    return sum((terms.on(day).capacity_kw * _hours(day, next_day) for day, next_day in pairwise(starts)), Decimal(0))


def too_much_heat(meter: MeterRegisters, points: Sequence[Point], kwh: int, most: Decimal) -> Message | None:
    """`meter` has counted most of the heat. Nothing is wrong if a clerk has vouched for its closing reading."""
    boundary = end_of(meter.registers[-1].day)
    closing = next((point for point in points if point.at >= boundary - NEAR), points[-1])
    if closing.accepted:
        return None
    return _MORE_THAN_POSSIBLE(meter_id=meter.meter_id, read_at=as_sent(closing.at), kwh=kwh, most_kwh=int(most))


def did_not_measure(meter: MeterRegisters | WaterMeterRegisters, standstills: Sequence[Standstill]) -> Message | None:
    """A clerk's word from before these days does not cover them."""
    start, end = end_of(meter.registers[0].day), end_of(meter.registers[-1].day)
    for since, until, accepted_at in standstills:
        is_long = until.astimezone(BERLIN) - since.astimezone(BERLIN) >= LONGEST_STANDSTILL  # by the calendar
        if is_long and since < end and until > start and not any(at > start for at in accepted_at):
            first_day, last_day = _day_of(since), _day_of(until - timedelta.resolution)
            return _STOOD_STILL(meter_id=meter.meter_id, first_day=first_day, last_day=last_day, read_at=as_sent(until))
    return None


def _hours(first_day: date, day_after: date) -> int:
    return (end_of(day_after - ONE_DAY) - end_of(first_day - ONE_DAY)) // _HOUR


def _day_of(moment: datetime) -> date:
    return moment.astimezone(BERLIN).date()
