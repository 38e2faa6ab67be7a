"""The stored readings. Intake's statements are plain SQL over arrays, since it is the hottest path of the product."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from sqlalchemy import func
from sqlalchemy.exc import IntegrityError
from sqlmodel import col, select

from heatbill_metering.impossible import Standstill
from heatbill_metering.screening import is_water, level_of
from heatbill_metering.tables import StoredReading
from heatbill_runtime.database import Work

Columns = Mapping[str, list[Any]]
"""As validation leaves them."""

_SENT = """
    unnest(
        CAST(:meter_id AS text[]), CAST(:read_at AS float8[]), CAST(string_to_array(:value, ' ') AS numeric[]),
        string_to_array(:unit, ' '), CAST(CAST(:flow_c AS text[]) AS numeric[]),
        CAST(CAST(:return_c AS text[]) AS numeric[]), CAST(:error_flags AS text[]), CAST(:correction AS boolean[])
    ) WITH ORDINALITY AS sent (meter_id, at, value, unit, flow_c, return_c, error_flags, correction, position)
"""
_INSERT = f"""
    WITH stored AS (
        INSERT INTO metering.readings (meter_id, read_at, value, unit, flow_c, return_c, error_flags)
        SELECT meter_id, to_timestamp(at), value, unit, flow_c, return_c, error_flags FROM {_SENT}
        {{on_conflict}}
        RETURNING meter_id, read_at
    ), noted AS (
        INSERT INTO metering.unscreened SELECT meter_id, min(read_at), max(read_at) FROM stored GROUP BY meter_id
    )
    SELECT count(*) FROM stored
"""
_INSERT_ALL = _INSERT.format(on_conflict="")
_INSERT_NEW = _INSERT.format(on_conflict="ON CONFLICT DO NOTHING")
_CONTESTED = f"""
    SELECT sent.position - 1, stored.read_at, stored.value, stored.unit
    FROM {_SENT} JOIN metering.readings AS stored
        ON stored.meter_id = sent.meter_id AND stored.read_at = to_timestamp(sent.at)
    WHERE sent.correction OR {level_of("sent")} <> {level_of("stored")} OR {is_water("sent")} <> {is_water("stored")}
    ORDER BY sent.position FOR UPDATE OF stored
"""
_AT_MOMENTS = f"""
    SELECT meter_id, CAST(extract(epoch FROM read_at) AS float8), {level_of("stored")} FROM metering.readings AS stored
    WHERE (meter_id, read_at) IN (
        SELECT unnest(CAST(:meter_id AS text[])), to_timestamp(unnest(CAST(:read_at AS float8[])))
    )
"""
_HEAT_METERS = """
    SELECT meter_id FROM metering.meter_uses WHERE meter_id = ANY (CAST(:meter_ids AS text[]))
    GROUP BY meter_id HAVING NOT bool_or(is_water)
    UNION SELECT meter_id FROM metering.meter_register
    WHERE meter_id = ANY (CAST(:meter_ids AS text[])) AND purpose <> 'supply'
"""
_FIRST_READ = """
    SELECT meter_id, first_at FROM unnest(CAST(:meter_ids AS text[])) AS wanted (meter_id), LATERAL (
        SELECT min(read_at) AS first_at FROM metering.readings
        WHERE meter_id = wanted.meter_id AND verdict IS DISTINCT FROM 'rejected'
    ) AS own WHERE first_at IS NOT NULL
"""
# Each measurement leaves its first register among the watched ones, so they tell where a meter's bills begin.
_READ_BEFORE_BILLS = """
    SELECT meter_id, first_at, measured_from
    FROM unnest(CAST(:meter_ids AS text[])) AS wanted (meter_id), LATERAL (
        SELECT min(day) AS measured_from FROM metering.watched_registers WHERE meter_id = wanted.meter_id
    ) AS watched, LATERAL (
        SELECT min(read_at) AS first_at FROM metering.readings
        WHERE meter_id = wanted.meter_id AND read_at < :before AND verdict IS DISTINCT FROM 'rejected'
            AND coalesce(measured_from > :day, true)
    ) AS own WHERE first_at IS NOT NULL
"""
# A flagged reading at the level of the one before spans the time between them, and `range_agg` joins such spans.
_STANDSTILLS = f"""
    SELECT meter_id, unnest(range_agg(tstzrange(earlier.read_at, flagged.read_at, '(]'))),
        array_agg(flagged.read_at) FILTER (WHERE verdict = 'accepted')
    FROM metering.readings AS flagged, LATERAL (
        SELECT read_at, {level_of("reading")} AS level FROM metering.readings AS reading
        WHERE meter_id = flagged.meter_id AND read_at < flagged.read_at AND verdict IS DISTINCT FROM 'rejected'
        ORDER BY read_at DESC LIMIT 1
    ) AS earlier
    WHERE error_flags IS NOT NULL AND flagged.read_at > :since AND meter_id = ANY (CAST(:meter_ids AS text[]))
        AND verdict IS DISTINCT FROM 'rejected' AND earlier.level = {level_of("flagged")}
    GROUP BY meter_id
"""


async def make_room(work: Work, years: Iterable[int]) -> None:
    """Each year, in UTC, has a partition of the readings. It is made when its first reading comes."""
    await work.sql("SELECT metering.make_room(:years)", years=list(years))


async def insert_new(work: Work, columns: Columns, *, expect_all_new: bool = False) -> int:
    """Stores those whose meter has no reading at that time, and returns how many they are.

    ON CONFLICT looks every key up twice, so an insert that is likely to do without it is tried first.
    """
    if expect_all_new:
        with suppress(IntegrityError):
            async with work.session.begin_nested():
                await work.sql(_INSERT_ALL, **_as_sent(columns))
            return len(columns["meter_id"])
    [(stored,)] = await work.sql(_INSERT_NEW, **_as_sent(columns))
    return int(stored)


async def contested(work: Work, columns: Columns) -> Sequence[Any]:
    """The stored readings that these contradict or correct, locked: position in the columns, time, value, unit."""
    return await work.sql(_CONTESTED, **_as_sent(columns))


def _as_sent(columns: Columns) -> dict[str, object]:
    """The parameters of _SENT. asyncpg sends one text much faster than a list, and no value or unit has a space."""
    return {**columns, "value": " ".join(columns["value"]), "unit": " ".join(columns["unit"])}


async def levels(work: Work, keys: Sequence[tuple[str, float]]) -> dict[tuple[str, float], Decimal]:
    """By meter and seconds since 1970, as far as they are stored."""
    meter_ids, seconds = [meter_id for meter_id, _ in keys], [at for _, at in keys]
    rows = await work.sql(_AT_MOMENTS, meter_id=meter_ids, read_at=seconds)
    return {(meter_id, at): level for meter_id, at, level in rows}


async def heat_meters(work: Work, meter_ids: Collection[str]) -> set[str]:
    """Those of them that contracts have, and only for heat."""
    return {meter_id for (meter_id,) in await work.sql(_HEAT_METERS, meter_ids=list(meter_ids))}


async def standstills(work: Work, meter_ids: Sequence[str], since: datetime) -> dict[str, list[Standstill]]:
    """By meter, in order of time. A meter with none is left out."""
    found = defaultdict(list)
    for meter_id, span, accepted_at in await work.sql(_STANDSTILLS, meter_ids=meter_ids, since=since):
        within = [at for at in accepted_at or () if span.lower < at <= span.upper]
        found[meter_id].append(Standstill(span.lower, span.upper, within))
    return dict(found)


async def first_read_at(work: Work, meter_ids: Sequence[str]) -> dict[str, datetime]:
    return dict(await work.sql(_FIRST_READ, meter_ids=meter_ids))


async def read_before_bills(
    work: Work, meter_ids: Sequence[str], day: date, before: datetime
) -> dict[str, tuple[datetime, date | None]]:
    """Of the meters that were read before that moment, and not measured for a bill by that day.

    For each, when it was first read, and the day of its first register that was measured.
    """
    rows = await work.sql(_READ_BEFORE_BILLS, meter_ids=meter_ids, day=day, before=before)
    return {meter_id: (first_at, measured_from) for meter_id, first_at, measured_from in rows}


async def last_read_at(work: Work, meter_id: str, until: datetime) -> datetime | None:
    read_at = col(StoredReading.read_at)
    newest = select(func.max(read_at)).where(StoredReading.meter_id == meter_id, read_at <= until)
    return (await work.session.exec(newest)).one()
