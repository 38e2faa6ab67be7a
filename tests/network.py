"""A utility's installation, driven as its users and other programs would."""

import asyncio
import tempfile
from contextlib import asynccontextmanager
from pathlib import Path

from aiokafka import AIOKafkaProducer
from sqlalchemy import text

from heatbill_billing import invoices, runs
from heatbill_cli import wiring
from heatbill_cli.closing import close_and_wait
from heatbill_cli.folder.storing import read_against, store
from heatbill_cli.installation import open_installation
from heatbill_cli.terminal import Progress
from heatbill_contracts import PeriodClosed
from heatbill_contracts.values import Period
from heatbill_runtime import dead_letters
from heatbill_runtime.embedded import consumers_of, deliver
from heatbill_runtime.workers import Outgoing, do_job, relay
from tests import mails
from tests.samples import write_tables

YEAR_2025 = Period(first_day="2025-01-01", last_day="2025-12-31")
PATIENCE_S = 180


def closing(period=YEAR_2025, issued_on="2026-01-13", **more):
    return PeriodClosed(**dict(period), issued_on=issued_on, **{"demand_instalments": False} | more)


async def eventually(condition):
    async with asyncio.timeout(PATIENCE_S):
        while not (result := await condition()):
            await asyncio.sleep(0.05)
    return result


class Network:
    def __init__(self, installation, scratch):
        installation.is_shared = False
        self.installation, self.scratch = installation, scratch
        self.database, self.services = installation.database, installation.services

    @classmethod
    @asynccontextmanager
    async def open(cls, settings, scratch):
        async with open_installation(settings, wiring.services()) as installation:
            yield cls(installation, scratch)

    async def load(self, path=None, **tables):
        path = path or write_tables(Path(tempfile.mkdtemp(dir=self.scratch)), **tables)
        folder = await read_against(self.database, path, None)
        await store(self.database, folder)
        return folder

    async def close(self, *args, **more):
        async with asyncio.timeout(PATIENCE_S):
            return await close_and_wait(self.installation, closing(*args, **more), Progress())

    async def settle(self):
        await self.installation.while_running(eventually(self.installation.is_idle))

    async def publish(self, topic, *messages, **options):
        """As an outside program. Embedded has no broker, so there the messages go straight to the consumers."""
        topics = self.installation.topics
        if topics is None:
            return await self.deliver([Outgoing(topic, "", message) for message in messages])
        async with AIOKafkaProducer(bootstrap_servers=topics.servers) as producer:
            for message in messages:
                await producer.send_and_wait(topics.name(topic), message, key=b"outside", **options)
        return None

    async def deliver(self, batch):
        await deliver(consumers_of(self.database, self.services), batch)

    async def take_outboxes(self):
        """Runs the jobs, and takes every waiting event, for a test to deliver as it likes."""
        taken = []

        async def take(batch):
            taken.extend(batch)

        for service in self.services:
            for job in service.jobs:
                while await do_job(self.database, service.name, job):
                    pass
            while await relay(self.database, service.name, take):
                pass
        return taken

    async def bills(self, period=YEAR_2025):
        async with self.database.work("billing") as work:
            return [bill async for bill in invoices.issued_for(work, period)]

    async def run(self, period=YEAR_2025):
        async with self.database.work("billing") as work:
            return await runs.status(work, period)

    async def held(self, period=YEAR_2025):
        async with self.database.work("billing") as work:
            return {each.contract_id: each.reason for each in await runs.held(work, period)}

    async def dead_letters(self):
        return await dead_letters.list_all(self.database, self.services)

    async def sql(self, statement):
        async with self.database.engine.begin() as connection:
            result = await connection.execute(text(statement))
            return result.all() if result.returns_rows else None

    async def mails(self):
        async with self.database.work("notifications") as work:
            return await mails.listed(work)

    async def count(self, table):
        return (await self.sql(f"SELECT count(*) FROM {table}"))[0][0]
