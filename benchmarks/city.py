"""What the benchmarks of a large network share: contracts of all kinds, loaded by the product's own import."""

import asyncio
import os
import sys
import tempfile
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path

import asyncpg

from heatbill_cli import wiring
from heatbill_cli.demo.network import CLOSING, write_network
from heatbill_cli.folder.reading import read_folder
from heatbill_cli.folder.storing import store
from heatbill_cli.installation import Installation, open_installation
from heatbill_runtime.local.postgres import local_postgres
from heatbill_runtime.settings import Settings

CHUNK = 2_000
SHEETS = ("musterstadt", "afk", "germering")


@contextmanager
def postgres(kept: Path | None) -> Iterator[str]:
    """In a folder that is kept, a city is loaded only once."""
    for name in [name for name in os.environ if name.startswith("HEATBILL_")]:
        del os.environ[name]
    with local_postgres(kept) as server:
        yield server.url


def database(server: str, name: str) -> str:
    return server.replace("/postgres?", f"/{name}?")


async def execute(url: str, *statements: str) -> None:
    connection = await asyncpg.connect(url)
    try:
        for statement in statements:
            await connection.execute(statement)
    finally:
        await connection.close()


@asynccontextmanager
async def copy_of_city(server: str, contracts: int, *, instalments: bool = True) -> AsyncIterator[str]:
    """The URL of a database with that many contracts, a year of monthly readings and instalments, and no bills."""
    name = f"city_{contracts}" + "_unpaid" * (not instalments)
    try:
        await execute(database(server, name))
    except asyncpg.InvalidCatalogNameError:
        await execute(server, "DROP DATABASE IF EXISTS loading", "CREATE DATABASE loading")
        await _load(database(server, "loading"), contracts, instalments)
        await execute(server, f"ALTER DATABASE loading RENAME TO {name}")
    copy = f"CREATE DATABASE copy_{contracts} TEMPLATE {name} STRATEGY FILE_COPY"
    await execute(server, drop := f"DROP DATABASE IF EXISTS copy_{contracts} WITH (FORCE)", copy)
    yield database(server, f"copy_{contracts}")
    await execute(server, drop)


@asynccontextmanager
async def opened(url: str) -> AsyncIterator[Installation]:
    async with open_installation(Settings(database=url), wiring.services()) as installation:
        yield installation


async def _load(url: str, contracts: int, instalments: bool) -> None:
    started = time.monotonic()
    async with opened(url) as installation:
        for first in range(1, contracts + 1, CHUNK):
            with tempfile.TemporaryDirectory() as scratch:
                write_network(Path(scratch), min(contracts, first + CHUNK - 1), first, first=first, sheets=SHEETS)
                if not instalments:
                    Path(scratch, "payments.csv").unlink()
                folder = await asyncio.to_thread(read_folder, Path(scratch))
                await store(installation.database, folder, today=CLOSING.issued_on)
            await installation.deliver_waiting()
            print(f"\rLoading {first:,} of {contracts:,}, {time.monotonic() - started:.0f} s", end="", file=sys.stderr)
    print(file=sys.stderr)
    await execute(url, "VACUUM ANALYZE")
