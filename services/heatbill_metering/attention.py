"""What a clerk should look at, and a clerk's verdict on a reading."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import Literal

from heatbill_contracts.customers import Address
from heatbill_contracts.messages import Code, Coded, Message
from heatbill_contracts.metering import Moment, as_sent, meter_errors
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import Id, Input, Text
from heatbill_metering import meters, screening
from heatbill_metering.plausibility import Point, of_kind, screen
from heatbill_metering.repository import notices as repository
from heatbill_metering.tables import (
    Breach,
    StoredReading,
    StoredVerdict,
    Undeliverable,
    Verdict,
)
from heatbill_runtime.database import Work

MAX_LISTED = 1_000
SILENT_AFTER = timedelta(days=7)
Kind = Literal["silent", "set-aside", "errors", "unknown", "conflicts", "undeliverable", "breaches"]

_NO_SUCH_READING = Code("no_such_reading", "meter {meter_id} has no reading at {read_at:date}")
_METER_LAST_READ = Code("meter_last_read", "contract {contract_id}: last read")
_METER_NEVER_READ = Code("meter_never_read", "contract {contract_id}: never read")
_READING_SET_ASIDE = Code("reading_set_aside", "{kwh:number} kWh is out of line, and set aside")
_REGISTER_FALLS = Code("register_falls", "runs backwards, from {from_kwh:number} to {to_kwh:number} kWh")
_WATER_READING_SET_ASIDE = Code("water_reading_set_aside", "{m3:number} m³ is out of line, and set aside")
_WATER_REGISTER_FALLS = Code("water_register_falls", "runs backwards, from {from_m3:number} to {to_m3:number} m³")
_WATER_AFTER_HEAT = Code(
    "water_after_heat", "{m3:number} m³ follows a reading of heat; a meter counts only one of them"
)
_HEAT_AFTER_WATER = Code(
    "heat_after_water", "{kwh:number} kWh follows a reading of water; a meter counts only one of them"
)
_METER_UNKNOWN = Code("meter_unknown", "no contract has this meter")
_READING_LOST_CONFLICT = Code("reading_lost_conflict", "{value:number} {unit}: conflict")
_READING_WAS_CORRECTED = Code("reading_was_corrected", "{value:number} {unit}: corrected")
_MESSAGE_UNDELIVERABLE = Code("message_undeliverable", "{source}: {cause}: {payload}")
_UNUSABLE_MESSAGE = Code("unusable_message", "{detail}")
_RETURN_TOO_WARM_IN_WEEK = Code(
    "return_too_warm_in_week",
    "contract {contract_id}: {hours:number} hours above its return temperature in the week from {first_day:date}",
)
_RETURN_TOO_WARM_IN_YEAR = Code(
    "return_too_warm_in_year",
    "contract {contract_id}: {hours:number} hours above its return temperature in the year from {first_day:date}",
)


class Notice(Coded):
    meter_id: str | None
    at: datetime | None
    what: str
    contract_id: str | None = None

    @classmethod
    def of(cls, what: Message, meter_id: str | None, at: datetime | None, contract_id: str | None = None) -> "Notice":
        return cls(meter_id=meter_id, at=at, what=what, contract_id=contract_id, **what.coded)


class NamedNotice(Notice):
    """With the contract that its meter served last, and whose that is."""

    name: str | None = None
    supply_address: Address | None = None


class Judgement(Input):
    meter_id: Id
    read_at: Moment
    verdict: Verdict
    reason: Text


async def judge(work: Work, order: Judgement) -> None:
    """A rejected reading counts for nothing. An accepted one is never the one that is set aside."""
    reading = await work.session.get(StoredReading, (order.meter_id, order.read_at))
    if reading is None:
        raise Refusal(_NO_SUCH_READING(meter_id=order.meter_id, read_at=as_sent(order.read_at)))
    if reading.verdict != order.verdict:
        reading.verdict = order.verdict
        await work.insert(StoredVerdict, [dict(order)])
        await screening.note_changed(work, [(order.meter_id, order.read_at)])


async def notices(
    work: Work, kind: Kind, since: date, limit: int = MAX_LISTED, *, overdue: bool = False
) -> list[Notice]:
    match kind:
        case "silent":
            return await silent(work, since, limit, overdue=overdue)
        case "set-aside":
            return await set_aside(work, limit)
        case "errors":
            return await errors(work, since)
        case "unknown":
            return await unknown(work, limit)
        case "conflicts":
            return await conflicts(work)
        case "undeliverable":
            return await undeliverable(work)
        case "breaches":
            return await breaches(work)


async def named(work: Work, found: Sequence[Notice]) -> list[NamedNotice]:
    of_meters = await meters.newest_contract_ids(work, filter(None, (notice.meter_id for notice in found)))
    contract_ids = [notice.contract_id or of_meters.get(notice.meter_id or "", "") for notice in found]
    whose = {
        contract_id: {"contract_id": contract_id, "name": contract.name, "supply_address": contract.supply_address}
        for contract_id, contract in (await meters.contracts(work, contract_ids)).items()
    }
    return [
        NamedNotice(**dict(notice) | whose.get(contract_id, {}))
        for notice, contract_id in zip(found, contract_ids, strict=True)
    ]


async def silent(work: Work, since: date, limit: int = MAX_LISTED, *, overdue: bool = False) -> list[Notice]:
    """Meters in service on that day that have not been read on it or later. Those that never were come first.

    With `overdue`, a meter that is read yearly has a year longer.
    """
    rows = await repository.silent_meters(work, since, limit, overdue=overdue)
    return [
        Notice.of((_METER_LAST_READ if at else _METER_NEVER_READ)(contract_id=contract_id), meter_id, at, contract_id)
        for meter_id, at, contract_id in sorted(rows, key=lambda row: (row[1] is not None, row[1], row[0]))
    ]


async def set_aside(work: Work, limit: int = MAX_LISTED) -> list[Notice]:
    """The newest first, with the falls that no single reading explains, and changes between heat and water."""
    await screening.screen_all(work)
    count = limit
    while True:  # A fall that a correction has mended gives no notice, so more may have to be looked at.
        fallen = await repository.fallen_meters(work, count)
        found = await _out_of_line(work, set(fallen))
        if len(found) >= limit or len(fallen) < count:
            return sorted(found, key=lambda notice: (notice.at, notice.meter_id), reverse=True)[:limit]
        count *= 2


async def _out_of_line(work: Work, fallen: set[str]) -> list[Notice]:
    wraps = await repository.wraps_at_kwh(work, fallen)
    outlines = await screening.outlines(work, dict.fromkeys(fallen, ()))
    return [
        Notice.of(what, meter_id, point.at)
        for meter_id, points in outlines.items()
        for point, what in _oddities(points, wraps.get(meter_id))
    ]


def _oddities(points: Sequence[Point], wraps_at: Decimal | None) -> Iterator[tuple[Point, Message]]:
    for before, after in pairwise(points):
        if before.is_water != after.is_water:
            yield after, _WATER_AFTER_HEAT(m3=after.m3) if after.is_water else _HEAT_AFTER_WATER(kwh=after.whole)
    for is_water in (False, True):
        trusted, odd = screen(of_kind(points, is_water=is_water), wraps_at)
        for point in odd:
            yield point, _WATER_READING_SET_ASIDE(m3=point.m3) if is_water else _READING_SET_ASIDE(kwh=point.whole)
        for before, after in pairwise(trusted):
            if after.level < before.level:
                yield after, _fall(before, after)


def _fall(before: Point, after: Point) -> Message:
    if after.is_water:
        return _WATER_REGISTER_FALLS(from_m3=before.m3, to_m3=after.m3)
    return _REGISTER_FALLS(from_kwh=before.whole, to_kwh=after.whole)


async def errors(work: Work, since: date) -> list[Notice]:
    """Each meter's last report of an error since that day."""
    rows = await repository.last_errors(work, since, MAX_LISTED)
    return [Notice.of(meter_errors(flags), meter_id, at) for meter_id, at, flags in rows]


async def unknown(work: Work, limit: int = MAX_LISTED) -> list[Notice]:
    """Meters with readings and no contract."""
    await screening.screen_all(work)
    rows = await repository.meters_without_contract(work, limit)
    return [Notice.of(_METER_UNKNOWN(), meter_id, at) for meter_id, at in rows]


async def conflicts(work: Work) -> list[Notice]:
    """Values that lost a conflict or were corrected, the newest first."""
    codes = {"conflict": _READING_LOST_CONFLICT, "corrected": _READING_WAS_CORRECTED}
    return [
        Notice.of(codes[lost.cause](value=lost.value, unit=lost.unit), lost.meter_id, lost.read_at)
        for lost in await repository.newest_discarded(work, MAX_LISTED)
    ]


async def undeliverable(work: Work) -> list[Notice]:
    rows = await repository.newest_undeliverable(work, MAX_LISTED)
    return [Notice.of(_why_undeliverable(row), None, row.noted_at) for row in rows]


def _why_undeliverable(row: Undeliverable) -> Message:
    cause = row.cause_message or _UNUSABLE_MESSAGE(detail=row.cause)
    return _MESSAGE_UNDELIVERABLE(source=repr(row.source), cause=cause, payload=repr(row.message[:500]))


async def breaches(work: Work) -> list[Notice]:
    rows = await repository.newest_breaches(work, MAX_LISTED)
    return [Notice.of(_breached(breach), None, None, breach.contract_id) for breach in rows]


def _breached(breach: Breach) -> Message:
    code = _RETURN_TOO_WARM_IN_WEEK if breach.within == "week" else _RETURN_TOO_WARM_IN_YEAR
    return code(contract_id=breach.contract_id, hours=breach.hours, first_day=breach.first_day)
