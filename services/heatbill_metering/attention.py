"""What a clerk should look at, and a clerk's verdict on a reading."""

from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Literal

from pydantic import BaseModel
from sqlmodel import col, select

from heatbill_contracts.metering import Moment, as_sent, end_of
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import ONE_DAY, Id, Input, Text
from heatbill_metering import screening
from heatbill_metering.plausibility import screen
from heatbill_metering.tables import (
    Breach,
    Discarded,
    Fall,
    MeterUse,
    StoredReading,
    StoredVerdict,
    Undeliverable,
    Verdict,
)
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work

MAX_LISTED = 1_000
SILENT_AFTER = timedelta(days=7)
Kind = Literal["silent", "set-aside", "errors", "unknown", "conflicts", "undeliverable", "breaches"]


class Notice(BaseModel):
    meter_id: str | None
    at: datetime | None
    what: str
    contract_id: str | None = None


class Judgement(Input):
    meter_id: Id
    read_at: Moment
    verdict: Verdict
    reason: Text


async def judge(work: Work, order: Judgement) -> None:
    """A rejected reading counts for nothing. An accepted one is never the one that is set aside."""
    reading = await work.session.get(StoredReading, (order.meter_id, order.read_at))
    if reading is None:
        raise Refusal(f"meter {order.meter_id} has no reading at {as_sent(order.read_at)}")
    if reading.verdict != order.verdict:
        reading.verdict = order.verdict
        await work.insert(StoredVerdict, [dict(order)])
        await screening.note_changed(work, [(order.meter_id, order.read_at)])


async def silent(work: Work, since: date, limit: int = MAX_LISTED) -> list[Notice]:
    """Meters in service on that day that have not been read on it or later. A date to come is no sign of life."""
    rows = await work.sql(
        """
        SELECT meter_id, last_at, contract_id FROM metering.meter_uses AS uses,
            LATERAL (
                SELECT max(read_at) AS last_at FROM metering.readings
                WHERE meter_id = uses.meter_id AND read_at <= now() + interval '1 day'
            ) AS heard
        WHERE first_day <= :since AND coalesce(last_day >= :since, true)
            AND heard_at <= :eve AND coalesce(last_at <= :eve, true)
        ORDER BY heard_at, meter_id LIMIT :limit
        """,
        since=since,
        eve=end_of(since - ONE_DAY),
        limit=limit,
    )
    return [
        Notice(meter_id=meter_id, at=at, contract_id=each, what=f"contract {each}: {'last' if at else 'never'} read")
        for meter_id, at, each in sorted(rows, key=lambda row: (row[1] is not None, row[1], row[0]))
    ]


async def set_aside(work: Work, limit: int = MAX_LISTED) -> list[Notice]:
    """The newest first, with the falls that no single reading explains."""
    await screening.screen_all(work)
    falls = select(Fall.meter_id).order_by(col(Fall.read_at).desc(), col(Fall.meter_id).desc())
    count = limit
    while True:  # A fall that a correction has mended gives no notice, so more may have to be looked at.
        fallen = (await work.session.exec(falls.limit(count))).all()
        notices = await _out_of_line(work, set(fallen))
        if len(notices) >= limit or len(fallen) < count:
            return sorted(notices, key=lambda each: (each.at, each.meter_id), reverse=True)[:limit]
        count *= 2


async def _out_of_line(work: Work, fallen: set[str]) -> list[Notice]:
    query = select(MeterUse.meter_id, col(MeterUse.wraps_at_kwh)).where(among(MeterUse.meter_id, fallen))
    wraps = dict((await work.session.exec(query)).all())
    notices = []
    for meter_id, points in (await screening.outlines(work, dict.fromkeys(fallen, ()))).items():
        trusted, odd = screen(points, wraps.get(meter_id))
        notices += [
            Notice(meter_id=meter_id, at=each.at, what=f"{each.whole_kwh} kWh is out of line, and set aside")
            for each in odd
        ]
        notices += [
            Notice(
                meter_id=meter_id, at=after.at, what=f"runs backwards, from {before.whole_kwh} to {after.whole_kwh} kWh"
            )
            for before, after in pairwise(trusted)
            if after.mj < before.mj
        ]
    return notices


async def errors(work: Work, since: date) -> list[Notice]:
    """Each meter's last report of an error since that day."""
    rows = await work.sql(
        f"""
        SELECT DISTINCT ON (meter_id) meter_id, read_at, error_flags FROM metering.readings
        WHERE error_flags IS NOT NULL AND read_at > :eve ORDER BY meter_id, read_at DESC LIMIT {MAX_LISTED}
        """,
        eve=end_of(since - ONE_DAY),
    )
    return [Notice(meter_id=meter_id, at=at, what=flags) for meter_id, at, flags in rows]


async def unknown(work: Work, limit: int = MAX_LISTED) -> list[Notice]:
    """Meters with readings and no contract."""
    await screening.screen_all(work)
    rows = await work.sql(
        """
        SELECT meter_id, last_at FROM metering.strays,
            LATERAL (SELECT max(read_at) AS last_at FROM metering.readings WHERE meter_id = strays.meter_id) AS heard
        WHERE last_at IS NOT NULL AND NOT EXISTS (SELECT FROM metering.meter_uses WHERE meter_id = strays.meter_id)
        ORDER BY meter_id LIMIT :limit
        """,
        limit=limit,
    )
    return [Notice(meter_id=meter_id, at=at, what="no contract has this meter") for meter_id, at in rows]


async def conflicts(work: Work) -> list[Notice]:
    """Values that lost a conflict or were corrected, the newest first."""
    rows = await work.session.exec(select(Discarded).order_by(col(Discarded.noted_at).desc()).limit(MAX_LISTED))
    return [
        Notice(meter_id=each.meter_id, at=each.read_at, what=f"{each.value} {each.unit}: {each.cause}") for each in rows
    ]


async def undeliverable(work: Work) -> list[Notice]:
    rows = await work.session.exec(select(Undeliverable).order_by(col(Undeliverable.sequence).desc()).limit(MAX_LISTED))
    return [
        Notice(meter_id=None, at=each.noted_at, what=f"{each.source!r}: {each.cause}: {each.message[:500]!r}")
        for each in rows
    ]


async def breaches(work: Work) -> list[Notice]:
    rows = await work.session.exec(select(Breach).order_by(col(Breach.first_day).desc()).limit(MAX_LISTED))
    told = "contract {0.contract_id}: {0.hours} hours above its return temperature in the {0.within} from {0.first_day}"
    return [Notice(meter_id=None, at=None, contract_id=each.contract_id, what=told.format(each)) for each in rows]


async def notices(work: Work, kind: Kind, since: date, limit: int = MAX_LISTED) -> list[Notice]:
    if kind in ("silent", "errors"):
        return await (silent(work, since, limit) if kind == "silent" else errors(work, since))
    if kind in ("set-aside", "unknown"):
        return await (unknown if kind == "unknown" else set_aside)(work, limit)
    lists = {
        "conflicts": conflicts,
        "undeliverable": undeliverable,
        "breaches": breaches,
    }
    return await lists[kind](work)
