"""What a process tells of itself without a credential: whether it is ready, and its figures for Prometheus."""

import asyncio
import shutil
import time
from collections.abc import Awaitable, Callable, Iterator, Sequence
from pathlib import Path
from typing import Generic, TypeVar

from prometheus_client import ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from sqlalchemy import func
from sqlmodel import select

from heatbill_contracts import PeriodClosed
from heatbill_runtime import consumer, outages, waiting_work
from heatbill_runtime.database import Database
from heatbill_runtime.embedded import consumers_of
from heatbill_runtime.logs import log, outline
from heatbill_runtime.service import Service
from heatbill_runtime.topics import Topics

T = TypeVar("T")

PATIENCE_S = 2
READINESS_KEPT_S = 1
FIGURES_KEPT_S = 5
MIN_FREE_BYTES = 50_000_000
"""For a data folder. PostgreSQL stops outright when it cannot make the next 16 MB of its log."""


class _Look(Generic[T]):
    """One at a time, and its result is kept a while. So however many ask, the database has little to do."""

    def __init__(self, what: str, look: Callable[[], Awaitable[T]], kept_s: float) -> None:
        self.what, self.look, self.kept_s = what, look, kept_s
        self.task: asyncio.Task[T | None] | None = None
        self.ended_at = 0.0

    async def result(self) -> T | None:
        """None if it fails or takes too long."""
        if self.task is None or (self.task.done() and time.monotonic() - self.ended_at >= self.kept_s):
            self.task = asyncio.create_task(self._try())
        # Giving up a connection that hangs takes time too, and the answer must not wait for that.
        done, _ = await asyncio.wait([self.task], timeout=PATIENCE_S)
        return done.pop().result() if done else None

    async def _try(self) -> T | None:
        try:
            async with asyncio.timeout(PATIENCE_S):
                return await self.look()
        except Exception as error:
            log.warning("the %s does not answer (%s)", self.what, outline(error))
            return None
        finally:
            self.ended_at = time.monotonic()


class Monitor:
    """It reads only the schemas and the consumer groups of these services."""

    def __init__(
        self, database: Database, services: Sequence[Service], topics: Topics | None, data: Path | None = None
    ) -> None:
        self.database, self.services, self.data = database, services, data
        self.groups = {consumer.name: consumer.topic for consumer in consumers_of(database, services)}
        self.checks: list[_Look[object]] = [_Look("database", self._ping, READINESS_KEPT_S)]
        self.sources = [_Look("database", self._stored, FIGURES_KEPT_S)]
        if topics:
            self.checks.append(_Look("broker", lambda: topics.ends([PeriodClosed.topic()]), READINESS_KEPT_S))
            self.sources.append(_Look("broker", lambda: self._lag(topics), FIGURES_KEPT_S))

    async def waits_for(self) -> list[str]:
        """All that keeps the process from being ready."""
        return [*await self.silent(), *(outage.name for outage in self._outages())]

    async def silent(self) -> list[str]:
        """Which of the database and the broker do not answer."""
        results = await asyncio.gather(*(check.result() for check in self.checks))
        return [check.what for check, result in zip(self.checks, results, strict=True) if result is None]

    async def figures(self) -> list[Metric]:
        up = GaugeMetricFamily("heatbill_up", "Whether the figures from this source could be read.", labels=["source"])
        handled = CounterMetricFamily("heatbill_events_handled", "Messages taken, also repeats.", labels=["group"])
        for group in self.groups:
            handled.add_metric([group], consumer.handled[group])
        results = await asyncio.gather(*(source.result() for source in self.sources))
        for source, result in zip(self.sources, results, strict=True):
            up.add_metric([source.what], result is not None)
        outage = GaugeMetricFamily("heatbill_outage", "Whether this is lacking.", labels=["of"])
        current = self._outages()
        for kind in (outages.DISK_FULL, outages.ACL_MISSING):
            outage.add_metric([kind.name], kind in current)
        return [up, handled, outage, *(family for result in results for family in result or ())]

    def _outages(self) -> list[outages.Outage]:
        if self.data and shutil.disk_usage(self.data).free < MIN_FREE_BYTES:
            return list(dict.fromkeys([outages.DISK_FULL, *outages.current()]))
        return outages.current()

    async def _ping(self) -> int:
        async with self.database.work("") as work:
            return (await work.session.exec(select(1))).one()

    async def _stored(self) -> list[Metric]:
        families: dict[str, GaugeMetricFamily] = {}

        def add(name: str, description: str, service: Service, value: float) -> None:
            family = GaugeMetricFamily(f"heatbill_{name}", description, labels=["service"])
            families.setdefault(name, family).add_metric([service.name], float(value))

        async with self.database.work("") as everything:
            for service in self.services:
                work = everything.of(service.name)
                oldest = func.extract("epoch", func.clock_timestamp() - func.min(work.tables.outbox.c.created_at))
                rows, age_s = (await work.session.exec(select(func.count(), oldest))).one()
                letters = (await work.session.exec(select(func.count()).select_from(work.tables.dead_letters))).one()
                add("outbox_rows", "Events that are committed and not yet handed on.", service, rows)
                add("outbox_age_seconds", "How long the oldest of them has waited.", service, age_s or 0)
                add("dead_letters", "Messages that wait to be replayed or discarded.", service, letters)
                waiting = await waiting_work.oldest(self.database, work)
                add("waiting_work_age_seconds", "Of the oldest waiting event or job.", service, waiting.age_seconds)
                for gauge in service.gauges:
                    add(gauge.name, gauge.description, service, await gauge.read(work))
        return list(families.values())

    async def _lag(self, topics: Topics) -> list[Metric]:
        family = GaugeMetricFamily("heatbill_consumer_lag", "Records that a group has not committed.", labels=["group"])
        for group, lag in (await topics.lags(self.groups)).items():
            family.add_metric([group], lag)
        return [family]


class Figures:
    """The families with the process's own, as prometheus_client writes them out."""

    def __init__(self, families: Sequence[Metric]) -> None:
        self.families = families

    def collect(self) -> Iterator[Metric]:
        yield from ProcessCollector(registry=None).collect()
        yield from self.families
