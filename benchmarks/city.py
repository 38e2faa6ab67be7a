"""What the benchmarks of a large network share: contracts of all kinds, loaded by the product's own import."""

import asyncio
import os
import sys
import tempfile
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager, contextmanager
from pathlib import Path

import asyncpg

from heatbill_billing import invoices
from heatbill_cli import wiring
from heatbill_cli.closing import close_and_wait
from heatbill_cli.demo.network import CLOSING, write_network
from heatbill_cli.folder.reading import read_folder
from heatbill_cli.folder.storing import store
from heatbill_cli.installation import Installation, open_installation
from heatbill_cli.terminal import Progress
from heatbill_contracts.receivables import Payment
from heatbill_receivables import payments
from heatbill_runtime.local.postgres import local_postgres
from heatbill_runtime.settings import Settings

CHUNK = 2_000
LATE_PAYERS = 100
SHEETS = ("musterstadt", "afk", "germering")


@contextmanager
def postgres(kept: Path | None) -> Iterator[str]:
    """In a folder that is kept, a city is loaded only once."""
    for name in [name for name in os.environ if name.startswith("HEATBILL_")]:
        del os.environ[name]
    # A throw-away server would not write its commits to disk.
    with tempfile.TemporaryDirectory() as scratch, local_postgres(kept or Path(scratch, "data")) as server:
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


def copy_of_city(server: str, contracts: int, *, instalments: bool = True) -> AbstractAsyncContextManager[str]:
    """The URL of a database with that many contracts, a year of monthly readings and instalments, and no bills."""

    async def make(name: str) -> None:
        await execute(server, f"CREATE DATABASE {name}")
        await _load(database(server, name), contracts, instalments)

    return _copy_of(server, f"city_{contracts}" + "_unpaid" * (not instalments), make)


def copy_of_billed_city(server: str, contracts: int) -> AbstractAsyncContextManager[str]:
    """The same on the day of its yearly run. All have paid their bills, but for LATE_PAYERS of them."""

    async def make(name: str) -> None:
        async with copy_of_city(server, contracts) as url:
            await _bill(url)
            await execute(server, f"ALTER DATABASE copy_city_{contracts} RENAME TO {name}")

    return _copy_of(server, f"city_{contracts}_billed", make)


@asynccontextmanager
async def _copy_of(server: str, name: str, make: Callable[[str], Awaitable[None]]) -> AsyncIterator[str]:
    try:
        await execute(database(server, name))
    except asyncpg.InvalidCatalogNameError:
        await execute(server, f"DROP DATABASE IF EXISTS new_{name}")
        await make(f"new_{name}")
        await execute(database(server, f"new_{name}"), "VACUUM ANALYZE")
        await execute(server, f"ALTER DATABASE new_{name} RENAME TO {name}")
    drop = f"DROP DATABASE IF EXISTS copy_{name} WITH (FORCE)"
    await execute(server, drop, f"CREATE DATABASE copy_{name} TEMPLATE {name} STRATEGY FILE_COPY")
    yield database(server, f"copy_{name}")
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


async def _bill(url: str) -> None:
    async with opened(url) as installation:
        await close_and_wait(installation, CLOSING, Progress())
        async with installation.database.work("billing") as work:
            owed = [
                (each.contract_id, each.balance)
                async for each in invoices.issued_for(work, CLOSING)
                if each.balance > 0
            ]
        for start in range(LATE_PAYERS, len(owed), CHUNK):
            paid = [
                Payment(payment_id=f"bank/{each}", contract_id=each, paid_on=CLOSING.issued_on, amount=amount)
                for each, amount in owed[start : start + CHUNK]
            ]
            async with installation.database.work("receivables") as work:
                await payments.receive(work, paid)
        await installation.deliver_waiting()
