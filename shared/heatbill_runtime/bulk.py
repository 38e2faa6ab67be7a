"""One transaction that fills tables, and looks things up in them as it goes.

PostgreSQL has no statistics on rows that are not committed. It takes a few hundred keys to match most of a table, and
would read the whole table for each batch, so that the time grows with the square of the size.
"""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from heatbill_runtime.database import Database, Work

ANALYZED_FROM_ROWS = 100_000
"""A smaller table is read quickly enough until autovacuum comes to it."""

_FILLED = "SELECT CAST(CAST(relid AS regclass) AS text) FROM pg_stat_xact_user_tables WHERE n_tup_ins >= :rows"


@asynccontextmanager
async def importing(database: Database) -> AsyncIterator[Work]:
    """Its lookups use the indexes, and it leaves statistics for the work that follows."""
    async with database.work("") as work:
        await work.sql("SET LOCAL enable_seqscan = off")
        await work.sql("SET LOCAL max_parallel_workers_per_gather = 0")
        yield work
        for (table,) in await work.sql(_FILLED, rows=ANALYZED_FROM_ROWS):
            await work.sql(f"ANALYZE {table}")  # PostgreSQL has quoted the name.
