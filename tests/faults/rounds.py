"""A round: a new installation does the year's work in slices, and each slice meets a fault."""

import asyncio
import logging
import time
from contextlib import AsyncExitStack, asynccontextmanager
from typing import NamedTuple

import asyncpg
import httpx
from aiokafka import AIOKafkaProducer

from heatbill_cli import wiring
from heatbill_cli.demo.network import UTILITY
from heatbill_cli.installation import open_installation
from heatbill_runtime.access import keys
from heatbill_runtime.settings import Settings
from tests.faults.outside import Outside, patiently
from tests.faults.processes import EMBEDDED, Fleet
from tests.faults.year import BUSY, PHASES

log = logging.getLogger("faults")

PATIENCE_S = 240
"""For one fault, or for the work to end. Longer counts as hanging."""
AIM_S = 8
_SETTINGS = {"utility": UTILITY, "batch_size": 10, "partitions": 3, "kafka_session_s": 4, "deliver": False}
_WRITERS = """
    SELECT application_name FROM pg_stat_activity
    WHERE datname = current_database() AND backend_xid IS NOT NULL AND application_name <> ''
"""


class Hit(NamedTuple):
    kind: str
    phase: str
    in_flight: bool
    """A service had written, and not committed, at the last look before the fault."""
    victim_in_flight: bool | None
    """It was the very process that the fault was aimed at. None if it is aimed at no process."""


class Round:
    def __init__(self, installation, fleet, outside, postgres, kafka, random):
        self.installation, self.fleet, self.outside = installation, fleet, outside
        self.postgres, self.kafka, self.random = postgres, kafka, random
        self.hits = []
        self.feeding = self._kind = self._phase = self._feed = self._tasks = None

    @classmethod
    @asynccontextmanager
    async def open(cls, name, postgres, kafka, logs, random):
        administrator = await asyncpg.connect(postgres.url("postgres"))
        await administrator.execute(f"CREATE DATABASE {name}")
        await administrator.close()
        servers = kafka.broker.servers if kafka else None
        settings = Settings(database=postgres.url(name), kafka=servers, topic_prefix=f"{name}.", **_SETTINGS)
        (logs / name).mkdir()
        async with AsyncExitStack() as stack:
            installation = await stack.enter_async_context(open_installation(settings, wiring.services()))
            async with installation.database.work(keys.SCHEMA) as work:
                key = await keys.create(work, "faults")
            producer = None
            if kafka:
                producer = AIOKafkaProducer(bootstrap_servers=servers, enable_idempotence=True)
                await stack.enter_async_context(producer)
            http = await stack.enter_async_context(httpx.AsyncClient(timeout=60, trust_env=False))
            fleet = Fleet(settings, logs / name, http)
            stack.callback(lambda: fleet.kill(*fleet.running))
            yield cls(installation, fleet, Outside(fleet, key, installation.topics, producer), postgres, kafka, random)
            if kafka:
                fleet.kill(*fleet.running)
                await installation.topics.delete()

    async def play(self, year, faults):
        """`faults` are, by phase, pairs of a name and a function from `kinds`."""
        database = self.installation.database
        await year.store_contracts(database)
        async with asyncio.TaskGroup() as self._tasks:
            watching = self._tasks.create_task(self.fleet.watch())
            async with self._step("start"):
                await self.fleet.start(*(wiring.NAMES * 2 if self.kafka else [EMBEDDED]))
                await self._until_idle()
            for self._phase in PHASES:
                planned = faults.get(self._phase) or [("no fault", None)]
                slices = await year.slices(self._phase, len(planned), database, self.outside, self.random)
                for (self._kind, fault), self._feed in zip(planned, slices, strict=True):
                    async with self._step(f"{self._phase}: {self._kind}"):
                        await (fault(self) if fault else self._feed())
                        await (self.feeding or asyncio.sleep(0))
                if self._phase != "ingestion":  # What was acknowledged must be in the bills without any waiting.
                    async with self._step(f"{self._phase}: the rest of the work"):
                        await self._until_idle()
            watching.cancel()

    def busy_service(self):
        return self.random.choice(BUSY[self._phase])

    async def moment(self, service=None):
        """Starts the next slice, and returns in the midst of it, with a process of the service if one is named."""
        candidates = self.random.sample(self.fleet.of(service), len(self.fleet.of(service))) if service else []
        aimed_at = {each.name for each in candidates if service in (*BUSY[self._phase], EMBEDDED)}
        connection = await patiently(lambda: asyncpg.connect(self.fleet.settings.database))
        try:
            self.feeding = self._tasks.create_task(self._feed())
            await asyncio.sleep(self.random.uniform(0, 0.15))
            deadline = time.monotonic() + AIM_S
            while True:
                writers = {name for (name,) in await connection.fetch(_WRITERS)}
                if (writers & aimed_at if aimed_at else writers) or time.monotonic() > deadline:
                    break
                await asyncio.sleep(0.005)
        finally:
            connection.terminate()
        victim = max(candidates, key=lambda each: each.name in writers, default=None)
        self.hits.append(Hit(self._kind, self._phase, bool(writers), victim and victim.name in writers))
        return victim

    async def _until_idle(self):
        while not await patiently(self.installation.is_idle):
            await asyncio.sleep(0.3)

    @asynccontextmanager
    async def _step(self, what):
        started = time.monotonic()
        try:
            async with asyncio.timeout(PATIENCE_S):
                yield
        except TimeoutError:
            raise AssertionError(f"{what} hangs") from None
        log.info("%5.1f s  %s", time.monotonic() - started, what)
