"""The heat that the utility's own meters count: what enters the network, and what the utility draws itself.

The network's losses are the first, less the second and less the heat sold (§ 1a AVBFernwärmeV). Nothing here is
estimated, since a small error in the feed-in is a large one in the losses.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from pydantic import BaseModel, Field

from heatbill_contracts.customers import Meter
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.meter_register import MeterRecord
from heatbill_contracts.metering import NEAR, MeterRegisters, end_of
from heatbill_contracts.values import ONE_DAY
from heatbill_metering import consumption, screening
from heatbill_metering.meter_register import recording, repository
from heatbill_metering.plausibility import Point
from heatbill_pricing.hold import Hold
from heatbill_pricing.months import by_month
from heatbill_pricing.seasons import Scale, seasonal
from heatbill_runtime.database import Work

_NOT_READ_YET = Code("own_meter_not_read", "meter {meter_id} has no reading for {day:date} or later")
_NO_FEED_IN_METER = Code("no_feed_in_meter", "no meter counts the feed-in on {day:date}")


class MonthHeat(BaseModel):
    month: int
    fed_in_kwh: int
    own_use_kwh: int
    interpolated: bool = Field(description="A register had no reading within a day.")


class NetworkHeat(BaseModel):
    year: int
    meters: int = Field(description="The feed-in meters that served in the year.")
    fed_in_kwh: int = Field(description="In the listed months.")
    own_use_kwh: int
    complete: bool = Field(description="All twelve months are listed.")
    months: list[MonthHeat] = Field(description="Those that the readings tell.")
    problems: list[Message] = Field(description="Why the others are missing: the first cause for each meter.")


class _Share(NamedTuple):
    """One meter's days in one month."""

    meter: MeterRecord
    eve: date
    last_day: date


async def of_year(work: Work, year: int) -> NetworkHeat:
    own = [meter for meter in await repository.own_meters(work) if _shares([meter], *_days_of(year))]
    if in_contracts := await repository.contracts_using(work, own):
        twice = [recording.IN_A_CONTRACT(meter_id=meter, contract_id=holder) for meter, holder in in_contracts.items()]
        return _summed(year, own, [], twice)
    shares = [share for month in by_month(*_days_of(year)) for share in _shares(own, *month)]
    moments = {
        meter.meter_id: {end_of(day) for share in shares if share.meter is meter for day in (share.eve, share.last_day)}
        for meter in own
    }
    points = await screening.outlines(work, moments) if own else {}
    return measure_year(year, own, points, seasonal(work.utility.billing.month_weights))


def measure_year(
    year: int, own: Sequence[MeterRecord], points: Mapping[str, Sequence[Point]], seasons: Scale
) -> NetworkHeat:
    """A month counts if feed-in meters cover all its days, and every meter's readings tell its share."""
    months, problems = list[MonthHeat](), dict[str | None, Message]()
    for first_day, last_day in by_month(*_days_of(year)):
        shares, measured = _shares(own, first_day, last_day), list[tuple[str, MeterRegisters]]()
        for share in shares:
            try:
                measured.append((share.meter.purpose, _measure(share, points.get(share.meter.meter_id, []), seasons)))
            except Hold as hold:
                problems.setdefault(share.meter.meter_id, hold.message)
        if uncovered := _first_day_uncovered(shares, first_day, last_day):
            problems.setdefault(None, _NO_FEED_IN_METER(day=uncovered))
        elif len(measured) == len(shares):
            months.append(_month(first_day.month, measured))
    return _summed(year, own, months, list(problems.values()))


def _days_of(year: int) -> tuple[date, date]:
    return date(year, 1, 1), date(year, 12, 31)


def _shares(own: Sequence[MeterRecord], first_day: date, last_day: date) -> list[_Share]:
    spans = ((meter, _as_fitted(meter).serves_in(first_day, last_day)) for meter in own)
    return [_Share(meter, span[0] - ONE_DAY, span[1]) for meter, span in spans if span]


def _as_fitted(meter: MeterRecord) -> Meter:
    return Meter(meter_id=meter.meter_id, installed_on=meter.installed_on, removed_on=meter.removed_on)


def _measure(share: _Share, points: Sequence[Point], seasons: Scale) -> MeterRegisters:
    """Raises Hold."""
    if points and points[-1].at >= end_of(share.last_day) - NEAR:
        measured = consumption.measure(_as_fitted(share.meter), [share.eve, share.last_day], points, seasons)
        if measured.registers[-1].source != "estimated":
            return measured
    raise Hold(_NOT_READ_YET(meter_id=share.meter.meter_id, day=share.last_day))


def _first_day_uncovered(shares: Sequence[_Share], first_day: date, last_day: date) -> date | None:
    covered_to = first_day - ONE_DAY
    for share in sorted(shares, key=lambda share: share.eve):
        if share.meter.purpose == "feed_in" and share.eve <= covered_to:
            covered_to = max(covered_to, share.last_day)
    return covered_to + ONE_DAY if covered_to < last_day else None


def _month(month: int, measured: Sequence[tuple[str, MeterRegisters]]) -> MonthHeat:
    return MonthHeat(
        month=month,
        fed_in_kwh=sum(meter.kwh for purpose, meter in measured if purpose == "feed_in"),
        own_use_kwh=sum(meter.kwh for purpose, meter in measured if purpose == "own_use"),
        interpolated=any(register.source == "interpolated" for _, meter in measured for register in meter.registers),
    )


def _summed(year: int, own: Sequence[MeterRecord], months: list[MonthHeat], problems: list[Message]) -> NetworkHeat:
    return NetworkHeat(
        year=year,
        meters=sum(meter.purpose == "feed_in" for meter in own),
        fed_in_kwh=sum(month.fed_in_kwh for month in months),
        own_use_kwh=sum(month.own_use_kwh for month in months),
        complete=len(months) == 12,
        months=months,
        problems=problems,
    )
