"""Measuring without reading every reading.

Between two falls a register only rises, so all that matters is the readings next to the boundaries and around
the falls. The falls are found once, after new readings arrive: by an import, by a job, or before a measurement.
A change between heat and water counts as a fall, so that no reading of the wrong kind goes unseen.
A meter that cannot be screened is set aside: its spans stay, and each measurement looks through them itself.
"""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from functools import lru_cache

from heatbill_contracts.metering import LEVEL_PER, LITRES_PER
from heatbill_contracts.values import Value
from heatbill_metering.plausibility import Point
from heatbill_metering.tables import unscreened
from heatbill_runtime.database import Work
from heatbill_runtime.faults import is_transient
from heatbill_runtime.halving import do_or_reject
from heatbill_runtime.service import Task

SPANS_PER_STEP = 20_000


class UnscreenedMeter(Value):
    meter_id: str


def level_of(reading: str) -> str:
    """SQL for a reading's register, in megajoules or litres."""
    factors = " ".join(f"WHEN '{unit}' THEN {factor}" for unit, factor in LEVEL_PER.items())
    return f"{reading}.value * CASE {reading}.unit {factors} END"


def is_water(reading: str) -> str:
    """SQL for whether a reading is of water."""
    units = ", ".join(f"'{unit}'" for unit in LITRES_PER)
    return f"({reading}.unit IN ({units}))"


_POINT = f"read_at, {level_of('reading')} AS level, verdict, {is_water('reading')} AS is_water, unit"


def _next(direction: str, moment: str, limit: object, meter: str) -> str:
    order = "DESC" if "<" in direction else "ASC"
    return f"""(
        SELECT {_POINT} FROM metering.readings AS reading
        WHERE meter_id = {meter}.meter_id AND read_at {direction} {moment} AND verdict IS DISTINCT FROM 'rejected'
        ORDER BY read_at {order} LIMIT {limit}
    )"""


def _falls_in(unscreened: str) -> str:
    return f"""
        SELECT meter_id, read_at FROM (
            SELECT meter_id, min(first_at) AS first_at, max(last_at) AS last_at FROM {unscreened} GROUP BY meter_id
        ) AS spans, LATERAL (
            SELECT read_at, level < lag(level) OVER in_time OR is_water <> lag(is_water) OVER in_time AS falls FROM (
                {_next("<", "first_at", 1, "spans")} UNION ALL {_next(">", "last_at", 1, "spans")} UNION ALL
                SELECT {_POINT} FROM metering.readings AS reading
                WHERE meter_id = spans.meter_id AND read_at BETWEEN first_at AND last_at
                    AND verdict IS DISTINCT FROM 'rejected'
            ) AS span WINDOW in_time AS (ORDER BY read_at)
        ) AS steps WHERE falls
    """


def _screen(which: str) -> str:
    return f"""
        WITH taken AS (
            DELETE FROM metering.unscreened
            WHERE ctid = ANY (ARRAY (SELECT ctid FROM metering.unscreened {which} FOR UPDATE SKIP LOCKED)) RETURNING *
        ), doubts AS (
            INSERT INTO metering.doubted
            SELECT DISTINCT meter_id FROM taken JOIN metering.watched_registers USING (meter_id)
            WHERE coalesce(first_at <= matters_until, true)
        ), strays AS (
            INSERT INTO metering.strays SELECT meter_id FROM (SELECT DISTINCT meter_id FROM taken) AS meters
            WHERE NOT EXISTS (SELECT FROM metering.meter_uses WHERE meter_id = meters.meter_id)
            ORDER BY meter_id ON CONFLICT DO NOTHING
        ), heard AS (
            UPDATE metering.meter_uses SET heard_at = newest.at FROM (
                SELECT uses.ctid, at FROM metering.meter_uses AS uses JOIN (
                    SELECT meter_id, max(last_at) AS at FROM taken WHERE last_at <= now() GROUP BY meter_id
                ) AS spans USING (meter_id) WHERE heard_at < at FOR UPDATE OF uses SKIP LOCKED
            ) AS newest WHERE meter_uses.ctid = newest.ctid
        )
        INSERT INTO metering.falls {_falls_in("taken")} ON CONFLICT DO NOTHING
    """


_OURS = "meter_id = ANY (CAST(:meters AS text[]))"
_SET_ASIDE = f"UPDATE metering.unscreened SET noted_at = 'infinity' WHERE {_OURS}"
_WAITING = "WHERE noted_at < 'infinity'"
_SCREEN_METERS = _screen(f"{_WAITING} AND {_OURS}")
_SCREEN_EVEN_IF_SET_ASIDE = _screen(f"WHERE {_OURS}")
# This looks for falls itself among readings that have just arrived, or that another transaction is screening.
_OUTLINES = f"""
    WITH asked AS (
        SELECT probes.*, later.* FROM (
            SELECT meter_id, to_timestamp(unnest(CAST(seconds AS float8[]))) AS at
            FROM unnest(CAST(:meters AS text[]), CAST(:moments AS text[])) AS wanted (meter_id, seconds)
        ) AS probes LEFT JOIN LATERAL {_next(">=", "at", 1, "probes")} AS later ON true
    ), falls (meter_id, at) AS (
        SELECT meter_id, read_at FROM metering.falls WHERE {_OURS}
        UNION ALL {_falls_in(f"metering.unscreened WHERE {_OURS}")}
    ), found AS (
        SELECT meter_id, read_at, level, verdict, is_water, unit FROM asked WHERE read_at IS NOT NULL
        UNION SELECT meter_id, earlier.* FROM asked, LATERAL {_next("<", "at", 1, "asked")} AS earlier
            WHERE asked.read_at IS DISTINCT FROM at
        UNION SELECT meter_id, near.* FROM falls,
            LATERAL ({_next("<", "at", 3, "falls")} UNION ALL {_next(">=", "at", 3, "falls")}) AS near
    )
    SELECT meter_id, array_agg(read_at), array_agg(CAST(level AS text)), array_agg(verdict IS NOT NULL),
        array_agg(is_water), array_agg(unit)
    FROM found GROUP BY meter_id
"""


async def outlines(work: Work, moments: Mapping[str, Collection[datetime]]) -> dict[str, list[Point]]:
    """By meter, the readings that decide its registers at these moments. A meter with none is left out."""
    await work.sql(_SCREEN_METERS, meters=list(moments))
    seconds = [_as_array(frozenset(of_meter)) for of_meter in moments.values()]
    rows = await work.sql(_OUTLINES, meters=list(moments), moments=seconds)
    return {
        meter_id: sorted(map(Point, times, map(Decimal, levels), accepted, of_water, units))
        for meter_id, times, levels, accepted, of_water, units in rows
    }


@lru_cache(maxsize=256)
def _as_array(moments: frozenset[datetime]) -> str:
    """Their seconds since 1970, as an array's text. Most meters of a run are asked for the same."""
    return "{" + ",".join(str(moment.timestamp()) for moment in sorted(moments)) + "}"


async def note_changed(work: Work, readings: Sequence[tuple[str, datetime]]) -> None:
    await work.insert(unscreened, [{"meter_id": meter_id, "first_at": at, "last_at": at} for meter_id, at in readings])


async def is_due(work: Work) -> bool:
    """A minute's wait lets a burst of readings be screened at once."""
    oldest = await work.sql(
        f"SELECT noted_at < now() - interval '1 minute' FROM metering.unscreened {_WAITING} LIMIT 1"
    )
    return bool(oldest and oldest[0][0])


async def screen_some(work: Work) -> None:
    await _screen_spans(work, f"{_WAITING} LIMIT {SPANS_PER_STEP}")


async def screen_all(work: Work) -> None:
    await _screen_spans(work, _WAITING)


async def _screen_spans(work: Work, which: str) -> None:
    """In one statement. Only if that fails are the meters fetched, to halve them."""
    try:
        async with work.session.begin_nested():
            await work.sql(_screen(which))
    except Exception as error:
        if is_transient(error):
            raise
        meter_ids = {meter_id for (meter_id,) in await work.sql(f"SELECT meter_id FROM metering.unscreened {which}")}
        meters = [UnscreenedMeter(meter_id=meter_id) for meter_id in sorted(meter_ids)]
        culprits = await do_or_reject(work, TASK, meters)
        await work.sql(_SET_ASIDE, meters=[meter.meter_id for meter in culprits])


async def _screen_meters(work: Work, meters: Sequence[UnscreenedMeter]) -> None:
    await work.sql(_SCREEN_EVEN_IF_SET_ASIDE, meters=[meter.meter_id for meter in meters])


TASK = Task("job.screening", UnscreenedMeter, _screen_meters)
