"""The loops that keep a service going: the outbox relay and the service's jobs."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from sqlalchemy import delete, exists, func
from sqlmodel import select

from heatbill_runtime import shutdown
from heatbill_runtime.columns import among
from heatbill_runtime.database import Database
from heatbill_runtime.faults import back_off, pauses
from heatbill_runtime.service import Job, Service

POLL_S = 0.5
"""How soon work is noticed that another process made. This process's own wakes the loops at once."""
PRIVATE_POLL_S = 10
"""Where there is no other process, it is only for work that time makes due."""


class Outgoing(NamedTuple):
    topic: str
    key: str
    message: bytes


Send = Callable[[list[Outgoing]], Awaitable[None]]
"""Returns only when the messages are safe with the broker, or with every consumer."""


async def keep_working(
    database: Database,
    services: Sequence[Service],
    send: Send,
    relay_after: Mapping[str, Callable[[], Awaitable[None]]] = {},
) -> None:
    async with asyncio.TaskGroup() as tasks:
        for service in services:
            hand_on = partial(relay, database, service.name, send)
            tasks.create_task(_repeat(database, service.name, hand_on, relay_after.get(service.name)))
            for job in service.jobs:
                tasks.create_task(_repeat(database, service.name, partial(do_job, database, service.name, job)))


async def relay(database: Database, service: str, send: Send) -> bool:
    """Hand on one batch. Rows are deleted rather than passed by a cursor, which would miss late commits.

    A second relay waits for the rows that the first has locked. If it skipped them, it would overtake them.
    """
    async with database.work(service) as work:
        outbox = work.tables.outbox
        oldest = select(outbox.c.id, outbox.c.topic, outbox.c.key, outbox.c.message).order_by(outbox.c.id)
        rows = (await work.session.exec(oldest.limit(work.batch_size).with_for_update())).all()
        if rows:
            await send([Outgoing(*row[1:]) for row in rows])
            await work.session.exec(delete(outbox).where(among(outbox.c.id, (row[0] for row in rows))))
    return bool(rows)


async def wait_until_sent(database: Database, service: str, topic: str) -> None:
    """Until the outbox has handed on what it holds of that topic now."""
    async with database.work(service) as work:
        outbox = work.tables.outbox
        last_id = await work.session.scalar(select(func.max(outbox.c.id)).where(outbox.c.topic == topic))
    while last_id is not None:
        async with database.work(service) as work:
            if not await work.session.scalar(select(exists().where(outbox.c.topic == topic, outbox.c.id <= last_id))):
                return
        await asyncio.sleep(POLL_S)


async def do_job(database: Database, service: str, job: Job) -> bool:
    due_since = database.due_since[service]
    async with database.work(service) as work:
        if not await job.is_due(work):
            due_since.pop(job.is_due, None)
            return False
        due_since.setdefault(job.is_due, time.monotonic())
        await job.step(work)
    database.wake(service)
    return True


async def has_work(database: Database, services: Sequence[Service]) -> bool:
    """Whether any outbox or job has something to do, seen in one snapshot of the database."""
    async with database.work("") as everything:
        await everything.use_snapshot()
        for service in services:
            work = everything.of(service.name)
            if await work.session.scalar(select(exists().select_from(work.tables.outbox))):
                return True
            for job in service.jobs:
                if await job.is_due(work):
                    return True
    return False


async def _repeat(
    database: Database,
    service: str,
    step: Callable[[], Awaitable[bool]],
    after: Callable[[], Awaitable[None]] | None = None,
) -> None:
    waits = pauses()
    while True:
        if after:
            await after()
        changed = database.changed[service]
        try:
            async with shutdown.step():
                worked = await step()
        except Exception as error:
            await back_off(service, error, next(waits))
            continue
        waits = pauses()
        if not worked:
            with suppress(TimeoutError):
                async with asyncio.timeout(PRIVATE_POLL_S if database.is_private else POLL_S):
                    await changed.wait()
