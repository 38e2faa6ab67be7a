"""The meters that are to be read on a day, and their readings around it."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import Any, Literal

from heatbill_contracts.metering import end_of
from heatbill_metering.screening import is_water
from heatbill_runtime.database import Work

Order = Literal["address", "contract"]

# A meter is read on the eve of its first day too. Where two contracts meet, it is listed for the one that ends.
_IN_SERVICE = """
    SELECT DISTINCT ON (meter_id) meter_id, contract_id, is_water FROM metering.meter_uses
    WHERE first_day - 1 <= :day AND coalesce(last_day >= :day, true) {only} ORDER BY meter_id, first_day
"""
_IS_READ = """EXISTS (
    SELECT FROM metering.readings
    WHERE meter_id = listed.meter_id AND read_at = :at AND verdict IS DISTINCT FROM 'rejected'
)"""


def _naturally(text: str) -> str:
    """SQL that sorts Weg 2 before Weg 10, and Ä with A."""
    words = f"translate(lower(substring({text} FROM '^[^0-9]*')), 'ÄÖÜäöüß', 'aouaous')"
    return f"{words}, CAST(substring({text} FROM '[0-9]+') AS numeric), {text}"


_ORDERS: dict[Order, str] = {"address": f"city, {_naturally('street')}", "contract": _naturally("contract_id")}
_LISTED = """
    SELECT meter_id, contract_id FROM ({in_service}) AS listed JOIN metering.contracts USING (contract_id), LATERAL (
        SELECT coalesce(supply_street, street) AS street, coalesce(supply_city, city) AS city
        FROM json_to_record(CAST(contract AS json))
            AS own (supply_street text, street text, supply_city text, city text)
    ) AS house WHERE NOT (:only_unread AND {is_read})
    ORDER BY {order}, contract_id, is_water, meter_id OFFSET :offset LIMIT :limit
"""


def _reading(name: str, condition: str, order: str) -> str:
    return f"""LEFT JOIN LATERAL (
        SELECT read_at, value, unit FROM metering.readings AS reading
        WHERE meter_id = wanted.meter_id AND {is_water("reading")} = wanted.is_water
            AND verdict IS DISTINCT FROM 'rejected' AND {condition}
        ORDER BY read_at {order} LIMIT 1
    ) AS {name} ON true"""


_AROUND = f"""
    SELECT wanted.meter_id, earlier.*, last.*, later.*, own.read_at, own.value, own.unit, own.verdict
    FROM unnest(CAST(:meter_ids AS text[]), CAST(:of_water AS boolean[])) AS wanted (meter_id, is_water)
    {_reading("last", "read_at < :at", "DESC")}
    {_reading("earlier", "read_at < last.read_at AND read_at > last.read_at - interval '14 months'", "ASC")}
    {_reading("later", "read_at > :at", "ASC")}
    LEFT JOIN metering.readings AS own ON own.meter_id = wanted.meter_id AND own.read_at = :at
"""


async def listed(work: Work, day: date, order: Order, window: slice, *, only_unread: bool) -> dict[str, str]:
    """Each meter's contract, in the list's order."""
    query = _LISTED.format(in_service=_IN_SERVICE.format(only=""), is_read=_IS_READ, order=_ORDERS[order])
    part = {"offset": window.start, "limit": window.stop - window.start}
    return dict(await work.sql(query, day=day, at=end_of(day), only_unread=only_unread, **part))


async def in_service(work: Work, day: date, meter_ids: Collection[str]) -> dict[str, str]:
    """The contracts of those of these meters that are on the day's list."""
    query = _IN_SERVICE.format(only="AND meter_id = ANY (CAST(:meter_ids AS text[]))")
    return {row.meter_id: row.contract_id for row in await work.sql(query, day=day, meter_ids=list(meter_ids))}


async def count(work: Work, day: date) -> tuple[int, int]:
    """The day's meters, and those of them that are read."""
    query = f"SELECT count(*), count(*) FILTER (WHERE {_IS_READ}) FROM ({_IN_SERVICE.format(only='')}) AS listed"
    [(meters, read)] = await work.sql(query, day=day, at=end_of(day))
    return meters, read


async def around(work: Work, day: date, is_water_by_meter: dict[str, bool]) -> Sequence[Any]:
    """The meter; time, value and unit of four readings; and the verdict on the fourth.

    They are the one about a year before the last, the last before the day, the first after it, and the day's own.
    """
    meter_ids, of_water = list(is_water_by_meter), list(is_water_by_meter.values())
    return await work.sql(_AROUND, meter_ids=meter_ids, of_water=of_water, at=end_of(day))
