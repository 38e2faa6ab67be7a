"""The limit on attempts to log in. It is kept in the database, so it holds across processes and restarts."""

from datetime import timedelta

from sqlmodel import delete

from heatbill_runtime.access import hashes
from heatbill_runtime.access.tables import Attempts
from heatbill_runtime.database import Work

MAX_ATTEMPTS = 5
WINDOW = timedelta(minutes=15)

_COUNT = """
    INSERT INTO access.attempts AS known (subject_hash, count) VALUES (:subject, 1)
    ON CONFLICT (subject_hash) DO UPDATE SET
        count = CASE WHEN known.since < now() - CAST(:window AS interval) THEN 1 ELSE known.count + 1 END,
        since = CASE WHEN known.since < now() - CAST(:window AS interval) THEN now() ELSE known.since END
    RETURNING count
"""


async def admit(work: Work, subject: str) -> bool:
    """Counts an attempt before it is made, so that many at once gain nothing."""
    [(count,)] = await work.sql(_COUNT, subject=hashes.of_token(subject), window=WINDOW)
    return bool(count <= MAX_ATTEMPTS)


async def forget(work: Work, subject: str) -> None:
    await work.session.exec(delete(Attempts).filter_by(subject_hash=hashes.of_token(subject)))
