"""What the lists for a clerk are made from."""

from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from sqlmodel import col, select

from heatbill_contracts.metering import end_of
from heatbill_contracts.values import ONE_DAY
from heatbill_metering.tables import Breach, Discarded, Fall, MeterUse, Undeliverable
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work

# A date to come is no sign of life. A meter whose last three readings lie within ten weeks is read monthly or more
# often. Any other is taken to be read yearly, and is overdue only a year later.
_SILENT = """
    SELECT meter_id, last_at, contract_id FROM metering.meter_uses AS uses,
        LATERAL (
            SELECT max(read_at) AS last_at FROM metering.readings
            WHERE meter_id = uses.meter_id AND read_at <= now() + interval '1 day'
        ) AS heard
    WHERE first_day <= :since AND coalesce(last_day >= :since, true)
        AND heard_at <= :eve AND coalesce(last_at <= :eve, true)
        AND (NOT :overdue OR coalesce(last_at + interval '1 year' <= :eve, true) OR EXISTS (
            SELECT FROM metering.readings
            WHERE meter_id = uses.meter_id AND read_at BETWEEN last_at - interval '10 weeks' AND last_at OFFSET 2
        ))
    ORDER BY heard_at, meter_id LIMIT :limit
"""
_LAST_ERRORS = """
    SELECT DISTINCT ON (meter_id) meter_id, read_at, error_flags FROM metering.readings
    WHERE error_flags IS NOT NULL AND read_at > :eve ORDER BY meter_id, read_at DESC LIMIT :limit
"""
_WITHOUT_CONTRACT = """
    SELECT meter_id, last_at FROM metering.strays,
        LATERAL (SELECT max(read_at) AS last_at FROM metering.readings WHERE meter_id = strays.meter_id) AS heard
    WHERE last_at IS NOT NULL AND NOT EXISTS (SELECT FROM metering.meter_uses WHERE meter_id = strays.meter_id)
        AND NOT EXISTS (SELECT FROM metering.meter_register WHERE meter_id = strays.meter_id AND purpose <> 'supply')
    ORDER BY meter_id LIMIT :limit
"""


async def silent_meters(work: Work, since: date, limit: int, *, overdue: bool) -> Sequence[Any]:
    """Meter, last reading's time or None, and contract."""
    return await work.sql(_SILENT, since=since, eve=end_of(since - ONE_DAY), limit=limit, overdue=overdue)


async def last_errors(work: Work, since: date, limit: int) -> Sequence[Any]:
    """Meter, time and flags."""
    return await work.sql(_LAST_ERRORS, eve=end_of(since - ONE_DAY), limit=limit)


async def meters_without_contract(work: Work, limit: int) -> Sequence[Any]:
    """Meter, and last reading's time."""
    return await work.sql(_WITHOUT_CONTRACT, limit=limit)


async def fallen_meters(work: Work, limit: int) -> Sequence[str]:
    """The meter of each fall, the newest first."""
    query = select(Fall.meter_id).order_by(col(Fall.read_at).desc(), col(Fall.meter_id).desc())
    return (await work.session.exec(query.limit(limit))).all()


async def wraps_at_kwh(work: Work, meter_ids: Collection[str]) -> dict[str, Decimal | None]:
    query = select(MeterUse.meter_id, col(MeterUse.wraps_at_kwh)).where(among(MeterUse.meter_id, meter_ids))
    return dict((await work.session.exec(query)).all())


async def newest_discarded(work: Work, limit: int) -> Sequence[Discarded]:
    return (await work.session.exec(select(Discarded).order_by(col(Discarded.noted_at).desc()).limit(limit))).all()


async def newest_undeliverable(work: Work, limit: int) -> Sequence[Undeliverable]:
    query = select(Undeliverable).order_by(col(Undeliverable.sequence).desc())
    return (await work.session.exec(query.limit(limit))).all()


async def newest_breaches(work: Work, limit: int) -> Sequence[Breach]:
    return (await work.session.exec(select(Breach).order_by(col(Breach.first_day).desc()).limit(limit))).all()
