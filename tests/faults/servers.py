"""A PostgreSQL and a Kafka that can be taken away, and come back at the same address."""

import asyncio
from contextlib import ExitStack, suppress
from urllib.parse import parse_qs, quote, urlsplit

import psutil

from heatbill_runtime.local.child import free_ports
from heatbill_runtime.local.kafka import Broker
from heatbill_runtime.local.postgres import local_postgres


class Server:
    def __init__(self, folder):
        folder.mkdir()
        self.folder, self._stack, self._child = folder, ExitStack(), None

    async def __aenter__(self):
        await self.start()
        return self

    async def __aexit__(self, *_):
        await self.stop()

    async def start(self):
        self._child = await asyncio.to_thread(self._start)

    async def stop(self):
        await asyncio.to_thread(self._stack.close)

    async def kill(self):
        process = psutil.Process(self._child.process.pid)
        process.suspend()  # or it would start new children meanwhile
        for each in (*process.children(), process):
            with suppress(psutil.NoSuchProcess):
                each.kill()
        await self.stop()


class Postgres(Server):
    """Its socket folder is new at each start, so clients go through a link."""

    def url(self, database):
        return f"postgresql://heatbill@/{database}?port=5432&host={quote(str(self.folder / 'socket'))}"

    def _start(self):
        url, child = self._stack.enter_context(local_postgres(self.folder / "data"))
        link = self.folder / "socket"
        link.unlink(missing_ok=True)
        link.symlink_to(parse_qs(urlsplit(url).query)["host"][0])
        return child


class Kafka(Server):
    def __init__(self, folder):
        super().__init__(folder)
        self.broker = Broker(folder, *free_ports(2))
        # A killed broker may register again only when its session with the controller has run out.
        self.broker.format(
            "group.min.session.timeout.ms=1000\nbroker.session.timeout.ms=4000\nbroker.heartbeat.interval.ms=500\n"
        )

    def _start(self):
        return self._stack.enter_context(self.broker.running())
