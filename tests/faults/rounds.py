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
from heatbill_cli.demo.network import CLOSING, UTILITY
from heatbill_cli.installation import open_installation
from heatbill_notifications.repository import queue
from heatbill_receivables import calendar
from heatbill_runtime.access import keys
from heatbill_runtime.settings import Settings
from heatbill_runtime.topics import Topics
from tests.faults import checks, release
from tests.faults.mailbox import Mailbox
from tests.faults.outside import Outside, patiently
from tests.faults.processes import EMBEDDED, Fleet
from tests.faults.year import BUSY, PHASES

log = logging.getLogger("faults")

PATIENCE_S = 240
"""For one fault, or for the work to end. Longer counts as hanging."""
AIM_S = 8
_SETTINGS = {"utility": UTILITY, "batch_size": 10, "partitions": 3, "kafka_session_s": 4, "renderers": 1}
_UNDELIVERED = "SELECT 1 FROM notifications.messages WHERE state IN ('new', 'waiting', 'to_mail') LIMIT 1"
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
    def __init__(self, year, postgres, kafka, random, stack):
        self.year, self.postgres, self.kafka, self.random, self._stack = year, postgres, kafka, random, stack
        self.installation = self.fleet = self.outside = self.mailbox = None
        self.hits, self.issued_before_upgrade = [], None
        self.feeding = self._kind = self._phase = self._feed = self._tasks = None

    @classmethod
    @asynccontextmanager
    async def open(cls, name, year, postgres, kafka, logs, random, *, deliver=True, earlier=None):
        """`earlier` is the command of a release that runs the installation until `upgrade`."""
        administrator = await asyncpg.connect(postgres.url("postgres"))
        await administrator.execute(f"CREATE DATABASE {name}")
        await administrator.close()
        (logs / name).mkdir()
        async with AsyncExitStack() as stack:
            round = cls(year, postgres, kafka, random, stack)
            round.mailbox = await stack.enter_async_context(Mailbox.open())
            places = {"database": postgres.url(name), "kafka": kafka and kafka.servers, "topic_prefix": f"{name}."}
            settings = Settings(**places, **_SETTINGS, smtp=round.mailbox.url, send_samples=True, deliver=deliver)
            http = await stack.enter_async_context(httpx.AsyncClient(timeout=60, trust_env=False))
            round.fleet = Fleet(settings, logs / name, http, earlier)
            key = await round._prepare()
            topics = producer = None
            if kafka:
                topics = await stack.enter_async_context(Topics.connect(settings))
                producer = AIOKafkaProducer(bootstrap_servers=kafka.servers, enable_idempotence=True)
                await stack.enter_async_context(producer)
            round.outside = Outside(round.fleet, key, topics, producer)
            try:
                yield round
            finally:
                round.fleet.kill(*round.fleet.running)
            if kafka:
                await topics.delete()

    async def play(self, faults):
        """`faults` are, by phase, pairs of a name and a function from `kinds`."""
        async with asyncio.TaskGroup() as self._tasks:
            watching = self._tasks.create_task(self.fleet.watch())
            async with self._step("start"):
                await self._start_all()
                if self.installation:
                    await self.until_idle()
            for self._phase in PHASES:
                planned = faults.get(self._phase) or [("no fault", None)]
                database = self.installation and self.installation.database
                slices = await self.year.slices(self._phase, len(planned), database, self.outside, self.random)
                for (self._kind, fault), self._feed in zip(planned, slices, strict=True):
                    async with self._step(f"{self._phase}: {self._kind}"):
                        await (fault(self) if fault else self._feed())
                        await (self.feeding or asyncio.sleep(0))
                if self._phase != "ingestion":  # What was acknowledged must be in the bills without any waiting.
                    async with self._step(f"{self._phase}: the rest of the work"):
                        await self.until_idle()
            async with self._step("the rest of the mail"):
                while self.fleet.settings.deliver and not await patiently(self._is_delivered):
                    await asyncio.sleep(0.3)
            watching.cancel()

    async def upgrade(self):
        self.issued_before_upgrade = await self._fetch(checks.ISSUED)
        self.fleet.release = None
        await self._open_installation()
        async with self.installation.database.work("receivables") as work:
            await calendar.start(work, CLOSING.issued_on)
        await self._start_all()

    async def first_bill(self):
        """So that an upgrade meets issued bills, as well as those that are under way."""
        await self.outside.send([self.year.first_closing()])
        while not await self._fetch(checks.ISSUED):
            await asyncio.sleep(0.1)

    def allow_repeats(self):
        """Every sender may have a mail that the mail server has taken, and that is not yet recorded."""
        self.mailbox.allowed_repeats += len(self.fleet.of("notifications"))

    async def next_mail(self, mishap):
        """Starts the next slice, and lets the next mail meet the mishap. False if no mail came, which is no fault."""
        self.feeding, self.mailbox.mishap = self._tasks.create_task(self._feed()), mishap
        while self.mailbox.mishap:
            await asyncio.sleep(0.2)
            if self.feeding.done() and await patiently(self._is_all_done) and self.mailbox.mishap:
                self.mailbox.mishap = None
                return False
        self.hits.append(Hit(self._kind, self._phase, True, None))
        return True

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

    async def until_idle(self):
        while not await patiently(self.installation.is_idle):
            await asyncio.sleep(0.3)

    async def _prepare(self):
        """Stores the contracts, and returns an API key."""
        if self.fleet.release:
            return await asyncio.to_thread(release.prepare, self.fleet.release, self.fleet.settings, self.year.path)
        await self._open_installation()
        await self.year.store_contracts(self.installation.database)
        async with self.installation.database.work(keys.SCHEMA) as work:
            return await keys.create(work, "faults")

    async def _open_installation(self):
        opening = open_installation(self.fleet.settings, wiring.services())
        self.installation = await self._stack.enter_async_context(opening)

    async def _start_all(self):
        copies = 1 if self.fleet.release else 2
        await self.fleet.start(*(wiring.NAMES * copies if self.kafka else [EMBEDDED]))

    async def _is_all_done(self):
        return await self._is_delivered() and await self.installation.is_idle() and await self._is_delivered()

    async def _is_delivered(self):
        """It ends the pause of the mails that wait, as a clerk can."""
        async with self.installation.database.work("notifications") as work:
            await queue.make_due(work)
            return not await work.sql(_UNDELIVERED)

    async def _fetch(self, query):
        connection = await asyncpg.connect(self.fleet.settings.database)
        try:
            return list(map(tuple, await connection.fetch(query)))
        finally:
            await connection.close()

    @asynccontextmanager
    async def _step(self, what):
        started = time.monotonic()
        try:
            async with asyncio.timeout(PATIENCE_S):
                yield
        except TimeoutError:
            raise AssertionError(f"{what} hangs") from None
        log.info("%5.1f s  %s", time.monotonic() - started, what)
