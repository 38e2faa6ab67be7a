"""The stored series, their counters, and the numbers that documents bear."""

import re
from collections.abc import Sequence

from sqlmodel import col, select

from heatbill_billing.numbering.series import DEFAULT, Series, Shape
from heatbill_billing.tables import DEFAULT_SERIES_ID, LastNumber, StoredSeries
from heatbill_runtime.database import Work

_USED = """
    SELECT number FROM billing.invoices
    UNION ALL SELECT number FROM billing.reversals
    UNION ALL SELECT number FROM billing.credit_notes
"""
_IRREGULAR = f"""
    WITH used AS ({_USED}),
    counted AS (
        SELECT prefix || lpad(CAST(serial AS text), greatest(digits, length(CAST(serial AS text))), '0') || suffix
            AS number
        FROM billing.last_numbers, generate_series(first_number, last_number) AS serial
    )
    SELECT number, count(used.number), count(counted.number) > 0
    FROM used FULL JOIN counted USING (number) GROUP BY number
    HAVING count(used.number) <> 1 OR count(counted.number) = 0
"""
_HIGHEST_SERIAL = f"""
    SELECT coalesce(max(CAST(substring(upper(translate(number, '-/', '')) FROM :pattern) AS integer)), 0)
    FROM ({_USED}) AS used
"""
_SPELT_AS = f"SELECT number FROM ({_USED}) AS used WHERE number = ANY (:spellings) LIMIT 1"


async def in_force(work: Work) -> tuple[int, Series]:
    newest = select(StoredSeries).order_by(col(StoredSeries.series_id).desc()).limit(1)
    stored = (await work.session.exec(newest)).first()
    return (stored.series_id, stored.series) if stored else (DEFAULT_SERIES_ID, DEFAULT)


async def counters_of(work: Work, series_id: int) -> Sequence[LastNumber]:
    """The oldest first."""
    query = select(LastNumber).filter_by(series_id=series_id).order_by(col(LastNumber.counter_id))
    return (await work.session.exec(query)).all()


async def all_counters(work: Work) -> Sequence[LastNumber]:
    """The newest first."""
    return (await work.session.exec(select(LastNumber).order_by(col(LastNumber.counter_id).desc()))).all()


async def highest_serial(work: Work, shape: Shape) -> int:
    """Among the issued numbers that a payer could take for one of this shape, whatever their marks and zeros."""
    prefix, suffix = (re.sub("[-/]", "", text).upper() for text in (shape.prefix, shape.suffix))
    [(serial,)] = await work.sql(_HIGHEST_SERIAL, pattern=f"^{prefix}([0-9]{{1,9}}){suffix}$")
    return int(serial)


async def first_issued(work: Work, spellings: Sequence[str]) -> str | None:
    return next((number for (number,) in await work.sql(_SPELT_AS, spellings=list(spellings))), None)


async def irregular_numbers(work: Work) -> Sequence[tuple[str, int, bool]]:
    """Each with how often it is used, and whether a counter gave it out."""
    return await work.sql(_IRREGULAR)
