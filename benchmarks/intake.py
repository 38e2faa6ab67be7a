"""Readings a second by each way in, beside a bare insert of the same rows: python benchmarks/intake.py 1000000

Every way gets an empty database on one durable PostgreSQL. `--only file 5000000` shows an import's peak memory.
CPU time is that of PostgreSQL and of heatbill, or of the bare insert's client. Kafka's way is timed by the clock alone.
"""

import argparse
import asyncio
import json
import os
import sys
import tempfile
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import islice
from pathlib import Path

import asyncpg
import httpx
import psutil
from aiokafka import AIOKafkaProducer

from heatbill_cli import wiring
from heatbill_cli.installation import open_installation
from heatbill_runtime.access import keys
from heatbill_runtime.local.child import free_ports
from heatbill_runtime.local.kafka import local_kafka
from heatbill_runtime.local.postgres import local_postgres
from heatbill_runtime.settings import Settings

METERS, BATCH = 5_000, 10_000
START = datetime(2025, 1, 1, tzinfo=UTC)
HEATBILL = [sys.executable, "-m", "heatbill_cli"]
BARE = """
    INSERT INTO metering.readings (meter_id, read_at, value, unit)
    SELECT * FROM unnest($1::text[], $2::timestamptz[], $3::text[]::numeric[], $4::text[]) ON CONFLICT DO NOTHING
"""
Row = tuple[str, datetime, str, str]


@dataclass
class Stopwatch:
    wall_s: float = 0
    cpu_s: float = 0

    @contextmanager
    def running(self) -> Iterator[None]:
        cpu_before_s, started = _children_cpu_s(), time.monotonic()
        yield
        self.wall_s += time.monotonic() - started
        self.cpu_s += _children_cpu_s() - cpu_before_s


def _children_cpu_s() -> float:
    """Of all processes below this one, running or ended."""
    this = psutil.Process()
    seconds = this.cpu_times().children_user + this.cpu_times().children_system
    for child in this.children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            used = child.cpu_times()
            seconds += used.user + used.system + used.children_user + used.children_system
    return seconds


def batches(count: int) -> Iterator[list[Row]]:
    """Hour by hour over all meters, as they arrive. No two values are the same."""
    rows = (
        (f"{70_000_000 + n % METERS}", START + timedelta(hours=n // METERS), f"{n // 10}.{n % 10}", "kWh")
        for n in range(count)
    )
    while batch := list(islice(rows, BATCH)):
        yield batch


def as_json(row: Row) -> str:
    return json.dumps({"meter_id": row[0], "read_at": row[1].isoformat(), "value": row[2], "unit": row[3]})


@asynccontextmanager
async def serving(settings: Settings, *command: str) -> AsyncIterator[httpx.AsyncClient]:
    [port] = free_ports(1)
    arguments = [*HEATBILL, *command, "--no-scheduler", "--port", str(port)]
    process = await asyncio.create_subprocess_exec(
        *arguments, env=os.environ | settings.environment(), stdout=asyncio.subprocess.DEVNULL
    )
    try:
        async with httpx.AsyncClient(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False) as client:
            yield client
    finally:
        process.terminate()
        await process.wait()


async def bare(settings: Settings, connection: asyncpg.Connection, count: int, watch: Stopwatch) -> None:
    """Values go as text, which asyncpg sends faster than Decimals."""
    await connection.execute("SELECT metering.make_room('{2025}')")
    for batch in batches(count):
        columns = list(zip(*batch, strict=True))
        with watch.running():
            own_before_s = time.process_time()
            await connection.execute(BARE, *columns)
            watch.cpu_s += time.process_time() - own_before_s


async def http(settings: Settings, connection: asyncpg.Connection, count: int, watch: Stopwatch) -> None:
    """One gateway, which waits for each reply."""
    async with open_installation(settings, []) as installation, installation.database.work(keys.SCHEMA) as work:
        headers = {"Authorization": f"Bearer {await keys.create(work, 'benchmark', 'gateway')}"}
    bodies = [f"[{','.join(map(as_json, batch))}]".encode() for batch in batches(count)]
    async with serving(settings, "serve") as client:
        for _ in range(300):
            with suppress(httpx.TransportError):
                await client.get("/healthz")
                break
            await asyncio.sleep(0.2)
        with watch.running():
            for body in bodies:
                (await client.post("/api/readings", content=body, headers=headers)).raise_for_status()


async def file(settings: Settings, connection: asyncpg.Connection, count: int, watch: Stopwatch) -> None:
    """The whole command, with its start."""
    with tempfile.NamedTemporaryFile("w", suffix=".csv") as table:
        table.write("meter_id,read_at,value,unit\n")
        for batch in batches(count):
            table.writelines(f"{meter},{at.isoformat()},{value},{unit}\n" for meter, at, value, unit in batch)
        table.flush()
        command, peak = [*HEATBILL, "readings", "import", table.name], 0
        with watch.running():
            process = psutil.Popen(command, env=os.environ | settings.environment(), stdout=asyncio.subprocess.DEVNULL)
            while process.poll() is None:
                with suppress(psutil.Error):
                    peak = max(peak, process.memory_info().rss)
                await asyncio.sleep(0.05)
        print(f"the import's peak memory: {peak // 10**6} MB")


async def kafka(settings: Settings, connection: asyncpg.Connection, count: int, watch: Stopwatch) -> None:
    """A backlog of one reading a message, from the first stored reading to the last."""
    async with AIOKafkaProducer(bootstrap_servers=settings.kafka, linger_ms=50, max_batch_size=500_000) as producer:
        for row in (row for batch in batches(count) for row in batch):
            await producer.send(f"{settings.topic_prefix}reading.taken", as_json(row).encode(), key=row[0].encode())
    inserted = "SELECT n_tup_ins FROM pg_stat_user_tables WHERE relname = 'readings_2025'"  # cheap, and a little late
    async with serving(settings, "service", "metering"), asyncio.timeout(1800):
        while not await connection.fetchval("SELECT EXISTS (SELECT FROM metering.readings)"):
            await asyncio.sleep(0.02)
        started = time.monotonic()
        while await connection.fetchval(inserted) < 0.9 * count:
            await asyncio.sleep(0.2)
        while await connection.fetchval("SELECT count(*) FROM metering.readings") < count:
            await asyncio.sleep(0.3)
        watch.wall_s = time.monotonic() - started


async def measure(way: str, server: str, count: int, broker: str | None) -> Stopwatch:
    connection = await asyncpg.connect(server)
    await connection.execute("DROP DATABASE IF EXISTS benchmark WITH (FORCE)")
    await connection.execute("CREATE DATABASE benchmark")
    await connection.execute("CHECKPOINT")
    await connection.close()
    settings = Settings(database=server.replace("/postgres?", "/benchmark?"), kafka=broker)
    async with open_installation(settings, wiring.services()):
        pass
    connection = await asyncpg.connect(settings.database)
    watch = Stopwatch()
    await WAYS[way](settings, connection, count, watch)
    if (stored := await connection.fetchval("SELECT count(*) FROM metering.readings")) != count:
        sys.exit(f"{way} stored {stored} of {count} readings")
    await connection.close()
    return watch


def report(way: str, count: int, watch: Stopwatch, baseline: Stopwatch) -> None:
    line = f"{way:6} {count / watch.wall_s:9,.0f} a second  {baseline.wall_s / watch.wall_s:4.0%}"
    if watch.cpu_s:
        line += f"  {count / watch.cpu_s:9,.0f} a CPU second  {baseline.cpu_s / watch.cpu_s:4.0%}"
    print(line, flush=True)


WAYS = {"bare": bare, "http": http, "file": file, "kafka": kafka}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("readings", type=int)
    parser.add_argument("--only", choices=list(WAYS)[1:], action="append")
    arguments = parser.parse_args()
    watches = {}
    with tempfile.TemporaryDirectory() as scratch, local_postgres(Path(scratch, "data")) as postgres:
        for name in ["bare", *arguments.only] if arguments.only else WAYS:
            with local_kafka() if name == "kafka" else nullcontext() as broker:
                watches[name] = asyncio.run(measure(name, postgres.url, arguments.readings, broker and broker.servers))
            report(name, arguments.readings, watches[name], watches["bare"])
