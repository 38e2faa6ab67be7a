"""One process and no broker: each outbox delivers straight to the consumers."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, nullcontext
from dataclasses import replace
from functools import partial

from heatbill_contracts import Event
from heatbill_runtime.consumer import Consumer
from heatbill_runtime.database import Database, Work
from heatbill_runtime.service import Job, Service
from heatbill_runtime.workers import Outgoing, keep_working, wait_until_sent

LULL_S = 0.1


async def run_embedded(database: Database, services: Sequence[Service]) -> None:
    consumers, rush = consumers_of(database, services), Rush()
    rushed = {
        subscription.event.topic()
        for service in services
        if service.finishes_first
        for subscription in service.subscriptions
    }

    async def send(sender: Service, batch: list[Outgoing]) -> None:
        await _catch_up(database, [service for service in services if service.name != sender.name], consumers, batch)
        async with rush.going_on() if any(outgoing.topic in rushed for outgoing in batch) else nullcontext():
            await deliver(consumers, batch)

    def in_rush(job: Job) -> Job:
        async def step(work: Work) -> None:
            async with rush.going_on():
                await job.step(work)

        return replace(job, step=step)

    watched = [
        replace(service, jobs=list(map(in_rush, service.jobs))) if service.finishes_first else service
        for service in services
    ]
    lulls = {service.name: rush.lull for service in services if service.finishes_first}
    async with asyncio.TaskGroup() as tasks:
        for service in watched:
            tasks.create_task(keep_working(database, [service], partial(send, service), lulls))


async def _catch_up(
    database: Database, others: Sequence[Service], consumers: Sequence[Consumer], batch: Sequence[Outgoing]
) -> None:
    """What the batch must come after may be held back by a run, as a reversal is when a day is closed."""
    topics = {outgoing.topic for outgoing in batch}
    earlier = {event for consumer in consumers if consumer.topic in topics for event in consumer.subscription.after}
    for service in others:
        for event in earlier.intersection(service.awaited):
            await wait_until_sent(database, service.name, event.topic())


def consumers_of(database: Database, services: Sequence[Service]) -> list[Consumer]:
    return [
        Consumer(database, service.name, subscription) for service in services for subscription in service.subscriptions
    ]


async def deliver(consumers: Sequence[Consumer], batch: Sequence[Outgoing]) -> None:
    """The services take it side by side, so that one computes while another waits for the database."""
    decoded: dict[bytes, Event] = {}  # events cannot be changed, so the consumers may share them
    by_topic: dict[str, list[bytes]] = {}
    for outgoing in batch:
        by_topic.setdefault(outgoing.topic, []).append(outgoing.message)

    async def hand_to(service: str) -> None:
        for consumer in consumers:
            if consumer.service == service and (messages := by_topic.get(consumer.topic)):
                await consumer.consume(messages, decoded)

    async with asyncio.TaskGroup() as tasks:
        for service in dict.fromkeys(consumer.service for consumer in consumers):
            tasks.create_task(hand_to(service))


class Rush:
    """All services share one core here. A run gets it first, and what follows from its bills comes after."""

    def __init__(self) -> None:
        self._begun = self._ended = self._seen = 0

    @asynccontextmanager
    async def going_on(self) -> AsyncIterator[None]:
        self._begun += 1
        try:
            yield
        finally:
            self._ended += 1

    async def lull(self) -> None:
        while not self._begun == self._ended == self._seen:
            self._seen = self._ended
            await asyncio.sleep(LULL_S)
