"""A billing run without documents, from `period.closed` to the last `invoice.issued`, against one commit a row.

python benchmarks/run.py 10000 100000 [--kafka] [--instalments]
"""

import argparse
import asyncio
import os
import sys
import time
from contextlib import AsyncExitStack, ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

import psutil
from sqlalchemy import MetaData
from sqlmodel import Field, SQLModel
from sqlmodel.ext.asyncio.session import AsyncSession

import city
from heatbill_billing import runs
from heatbill_cli import wiring
from heatbill_cli.demo.network import CLOSING
from heatbill_cli.installation import Installation, open_installation
from heatbill_contracts import InvoiceIssued
from heatbill_runtime.local import child
from heatbill_runtime.local.kafka import local_kafka
from heatbill_runtime.settings import Settings

BASELINE_S = 15


class Row(SQLModel, table=True):
    metadata = MetaData()

    number: int = Field(primary_key=True)
    contract_id: str


class Result(NamedTuple):
    bills: int
    issued_s: float
    booked_s: float
    baseline_per_s: float
    peak_mb: int


async def baseline(installation: Installation) -> float:
    """Rows a second, with SQLModel adding one and committing."""
    async with installation.database.engine.begin() as connection:
        await connection.run_sync(Row.metadata.drop_all)
        await connection.run_sync(Row.metadata.create_all)
    async with AsyncSession(installation.database.engine, expire_on_commit=False) as session:
        started, rows = time.monotonic(), 0
        while time.monotonic() - started < BASELINE_S:
            session.add(Row(number=(rows := rows + 1), contract_id=f"V-{rows}"))
            await session.commit()
    return rows / (time.monotonic() - started)


async def measure(server: str, kafka: str | None, contracts: int, instalments: bool) -> Result:
    async with AsyncExitStack() as stack:
        url = await stack.enter_async_context(city.copy_of_city(server, contracts, instalments=instalments))
        settings = Settings(
            database=url, kafka=kafka, topic_prefix=f"city-{contracts}." if kafka else "", deliver=False
        )
        installation = await stack.enter_async_context(open_installation(settings, wiring.services()))
        await city.execute(url, "CHECKPOINT")
        before = await baseline(installation)
        if kafka:
            installation.start_processes(stack)
        else:
            command = [sys.executable, "-m", "heatbill_cli", "serve", "--port=0", "--no-scheduler"]
            serving = child.start("heatbill", command, env=os.environ | settings.environment())
            installation.children.append(stack.enter_context(serving))
        await _until_quiet(installation)

        watching = asyncio.create_task(_watch_memory(installation, peak := [0]))
        started = time.monotonic()
        async with installation.database.work("billing") as work:
            await runs.close(work, CLOSING.model_copy(update={"demand_instalments": True}))
        while not (bills := await _issued(installation)):
            await asyncio.sleep(0.2)
        issued_s = time.monotonic() - started
        while not await installation.is_idle():
            await asyncio.sleep(1)
        booked_s = time.monotonic() - started
        watching.cancel()
        await city.execute(url, "CHECKPOINT")
        return Result(bills, issued_s, booked_s, (before + await baseline(installation)) / 2, peak[0] // 10**6)


async def _issued(installation: Installation) -> int:
    """The number of bills once the last is committed and, on Kafka, in its topic. Until then 0."""
    for each in installation.children:
        each.check()
    async with installation.database.work("billing") as work:
        run = await runs.status(work, CLOSING)
    if not (run and run.finished):
        return 0
    if installation.topics and sum((await installation.topics.ends([InvoiceIssued.topic()])).values()) < run.billed:
        return 0
    return run.billed


async def _until_quiet(installation: Installation) -> None:
    """Starting the services is not part of a run."""
    processes = [psutil.Process(each.process.pid) for each in installation.children]
    while True:
        used_s = sum(each.cpu_times().user for each in processes)
        await asyncio.sleep(2)
        if sum(each.cpu_times().user for each in processes) - used_s < 0.8:
            return


async def _watch_memory(installation: Installation, peak: list[int]) -> None:
    services = [psutil.Process(each.process.pid) for each in installation.children]
    while True:
        with suppress(psutil.Error):
            family = (each for service in services for each in (service, *service.children()))
            peak[0] = max(peak[0], *(each.memory_info().rss for each in family))
        await asyncio.sleep(0.5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", type=int, nargs="+")
    parser.add_argument("--kafka", action="store_true", help="each service as a process of its own")
    parser.add_argument("--instalments", action="store_true", help="with twelve payments for each bill to deduct")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the loaded cities here for the next time")
    given = parser.parse_args()
    print("| contracts | s to the last bill | growth | bills a second | baseline | ratio | s until booked | peak MB |")
    with ExitStack() as stack:
        server = stack.enter_context(city.postgres(given.keep))
        kafka, first_s = stack.enter_context(local_kafka()).servers if given.kafka else None, 0.0
        for size in given.sizes:
            each = asyncio.run(measure(server, kafka, size, given.instalments))
            rate, first_s = each.bills / each.issued_s, first_s or each.issued_s
            print(
                f"| {size:,} | {each.issued_s:.1f} | {each.issued_s / first_s:.1f} | {rate:,.0f} | "
                f"{each.baseline_per_s:,.0f} | {rate / each.baseline_per_s:.2f} | "
                f"{each.booked_s:.0f} | {each.peak_mb} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
