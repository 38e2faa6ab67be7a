"""An installation as a command sees it: its database, its broker if any, and its services."""

import asyncio
import os
import pwd
import re
import shlex
import sys
from collections.abc import AsyncIterator, Coroutine, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path
from typing import Any, TypeVar

import heatbill_settings
from heatbill_contracts import EVENTS, PaymentReceived, ReadingTaken
from heatbill_contracts.problems import Refusal
from heatbill_runtime import outages, transport_mark
from heatbill_runtime.access import keys
from heatbill_runtime.actions import Action, acting
from heatbill_runtime.database import Database
from heatbill_runtime.embedded import consumers_of, run_embedded
from heatbill_runtime.faults import describe, is_away, is_transient
from heatbill_runtime.local import child
from heatbill_runtime.local.postgres import local_postgres
from heatbill_runtime.migrations import migrate
from heatbill_runtime.service import Service
from heatbill_runtime.settings import Settings
from heatbill_runtime.topics import Topics
from heatbill_runtime.workers import has_work
from heatbill_settings.in_force import SettingsInForce
from heatbill_settings.overrides import UtilityFile
from heatbill_settings.revisions import NOTHING_STORED
from heatbill_utility import SAMPLE_UTILITY, UnusableSettings

T = TypeVar("T")


@dataclass
class Installation:
    settings: Settings
    database: Database
    services: Sequence[Service]
    topics: Topics | None
    """None when embedded."""
    is_shared: bool
    """Whether the services are known to run in other processes already."""
    children: list[child.Child] = field(default_factory=list)
    url: str = field(default="", repr=False)
    """Of the database."""
    data: Path | None = None
    must_restart: asyncio.Event = field(default_factory=asyncio.Event)
    """Set once a restored backup waits to take the place of the data."""

    async def run_services(self) -> None:
        """In this process, until cancelled."""
        if self.topics is None:
            return await run_embedded(self.database, self.services)
        from heatbill_runtime.kafka import run_on_kafka  # FastStream takes half a second to import

        return await run_on_kafka(self.database, self.services, self.topics)

    def start_processes(self, stack: AsyncExitStack) -> None:
        """Each service as a process of its own on Kafka, until the stack closes."""
        # The MQTT session and the customers' mail are a server's business, not that of a command's helpers.
        left_out = {"HEATBILL_MQTT": "", "HEATBILL_SMTP": "", "HEATBILL_DELIVER": "false"}
        environment = os.environ | self.settings.environment() | left_out
        started = [
            stack.enter_context(
                child.start(
                    f"the {service.name} service",
                    [
                        sys.executable,
                        "-P",
                        "-m",
                        "heatbill_cli",
                        "service",
                        service.name,
                        "--port",
                        "0",
                        "--quiet",
                        "--no-scheduler",
                    ],
                    env=environment,
                )
            )
            for service in self.services
        ]
        for process in started:  # all at once, rather than one after the other
            stack.callback(process.tell_to_stop)
        self.children += started
        self.is_shared = True

    async def while_running(self, task: Coroutine[Any, Any, T], *beside: Coroutine[Any, Any, None]) -> T:
        """Do the task with the services at work. It fails if a process that we started ends."""
        helpers = [process.watch() for process in self.children] + ([] if self.is_shared else [self.run_services()])
        tasks: list[asyncio.Task[Any]] = [asyncio.create_task(task)]
        with acting(None):
            tasks += map(asyncio.create_task, (*beside, *helpers))
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            first: asyncio.Task[T] = min(done, key=tasks.index)
            return first.result()
        finally:
            for running in tasks:
                running.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

    async def deliver_waiting(self) -> None:
        """Where no other process runs the services, events would otherwise wait for the next `serve`."""

        async def until_idle() -> None:
            while not await self.is_idle():
                await asyncio.sleep(0.05)

        if not self.is_shared and not await self.is_idle():
            await self.while_running(until_idle())

    async def is_idle(self) -> bool:
        """Whether every event has been handled, and has left nothing to do."""
        if self.topics is None:
            return not await has_work(self.database, self.services)
        # What outside programs send may never stop. It is waited for as far as it has come by now.
        inputs = {ReadingTaken.topic(), PaymentReceived.topic()}
        for service in self.services:
            for topic in inputs & {subscription.event.topic() for subscription in service.subscriptions}:
                await self.topics.catch_up(f"{service.name}.{topic}", topic)
        watched = [event.topic() for event in EVENTS if event.topic() not in inputs]
        ends = await self.topics.ends(watched)
        for consumer in consumers_of(self.database, self.services):
            name = self.topics.name(consumer.topic)
            if not await self.topics.has_reached(consumer.name, {p: end for p, end in ends.items() if p.topic == name}):
                return False
        return not await has_work(self.database, self.services) and await self.topics.ends(watched) == ends


@asynccontextmanager
async def open_installation(
    settings: Settings,
    services: Sequence[Service],
    data: Path | None = None,
    *,
    join: bool = True,
    mending: bool = False,
) -> AsyncIterator[Installation]:
    """On HEATBILL_DATABASE, else in the data folder, else on throw-away storage. Migrates what it opens.

    Settings that cannot be used are refused, unless it is opened for `mending` them.
    """
    settings = _with_data_folder(settings, data) if data else settings
    file = UtilityFile.read(settings.utility)
    try:
        utility = file.over(NOTHING_STORED)
    except UnusableSettings:
        if not (data or settings.database):  # nothing is stored that could hold the rest
            raise
        utility = SAMPLE_UTILITY
    async with AsyncExitStack() as stack:
        url, children, is_shared = settings.database, [], settings.is_on_kafka
        if url is None:
            url, server = stack.enter_context(local_postgres(data, join=join))
            children, is_shared = [server] if server else [], server is None
        database = Database(url, utility, settings.batch_size)
        stack.push_async_callback(database.engine.dispose)
        await _check_connection(database)
        topics = await stack.enter_async_context(Topics.connect(settings)) if settings.is_on_kafka else None
        await migrate(database, keys.SCHEMA, keys.MIGRATIONS)
        await migrate(database, transport_mark.SCHEMA, transport_mark.MIGRATIONS)
        await migrate(database, heatbill_settings.SCHEMA, heatbill_settings.MIGRATIONS)
        async with database.work(transport_mark.SCHEMA) as work:
            await transport_mark.check(work, settings.topic_prefix if topics else None)
        for service in services:
            await migrate(database, service.name, service.migrations)
        database.utility_for = in_force = SettingsInForce(database, file)
        if not mending:
            await in_force.utility()
        try:
            yield Installation(settings, database, services, topics, is_shared, children, url, data)
        except Exception as error:
            if not isinstance(error, OSError | Refusal) and (outage := outages.behind(error)):
                raise Refusal(f"{outage.explanation}: {describe(error)}") from error
            if is_transient(error) and not isinstance(error, OSError | Refusal):
                raise Refusal(f"the database or the broker failed: {describe(error)}") from error
            raise


def command_line() -> Action:
    """For the audit log: the account at this terminal, and what it has typed."""
    try:
        account = pwd.getpwuid(os.getuid()).pw_name
    except KeyError:  # in a container
        account = str(os.getuid())
    words = list(takewhile(lambda word: re.fullmatch(r"[a-z-]+", word) and word[0] != "-", sys.argv[1:3]))
    return Action(f"terminal:{account}", "terminal", " ".join(["heatbill", *words]), shlex.join(sys.argv[1:]))


def _with_data_folder(settings: Settings, data: Path) -> Settings:
    if settings.database:
        raise Refusal("both --data and HEATBILL_DATABASE say where the data is; leave out one of them")
    own_file = data / "utility.toml" if (data / "utility.toml").exists() else None
    return settings.model_copy(
        update={
            "utility": settings.utility or own_file,
            "mail_folder": settings.mail_folder or data / "mail",
            "backup_folder": settings.backup_folder or data / "backups",
        }
    )


async def _check_connection(database: Database) -> None:
    try:
        async with database.engine.connect():
            pass
    except ValueError:  # Its text may quote a part of the password.
        raise Refusal("HEATBILL_DATABASE is not a valid PostgreSQL URL; a password can go in PGPASSWORD") from None
    except Exception as error:
        cause = f"PostgreSQL does not let us in ({describe(error)}); check HEATBILL_DATABASE"
        raise (outages.Away("database", cause) if is_away(error) else Refusal(cause)) from None
