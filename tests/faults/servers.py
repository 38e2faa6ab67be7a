"""A PostgreSQL and a Kafka that can be taken away, and come back at the same address."""

import asyncio
from contextlib import ExitStack, suppress
from urllib.parse import parse_qs, quote, urlsplit

import psutil
from aiokafka.admin import AIOKafkaAdminClient

from heatbill_runtime.local.child import free_ports
from heatbill_runtime.local.kafka import Broker
from heatbill_runtime.local.postgres import local_postgres

# A killed broker may register again only when its session with the controller has run out.
_QUICK = "group.min.session.timeout.ms=1000\nbroker.session.timeout.ms=4000\nbroker.heartbeat.interval.ms=500\n"
_MEMBER = """
node.id={node_id}
controller.quorum.voters={voters}
controller.quorum.bootstrap.servers=
offsets.topic.num.partitions=3
offsets.topic.replication.factor=3
"""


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

    async def allow_connections(self, count):
        await self.stop()
        with (self.folder / "data/postgres/postgresql.conf").open("a") as configuration:
            print(f"max_connections = {count}", file=configuration)
        await self.start()

    def _start(self):
        url, child = self._stack.enter_context(local_postgres(self.folder / "data"))
        link = self.folder / "socket"
        link.unlink(missing_ok=True)
        link.symlink_to(parse_qs(urlsplit(url).query)["host"][0])
        return child


class Kafka(Server):
    def __init__(self, folder, properties=""):
        super().__init__(folder)
        self.broker = Broker(folder, *free_ports(2))
        self.servers, self.properties, self.membership = self.broker.servers, properties, ""

    def _start(self):
        if not (self.folder / "log").exists():
            self.broker.format(_QUICK + self.properties + self.membership, standalone=not self.membership)
        return self._stack.enter_context(self.broker.running())


class Cluster:
    """Three brokers, which are also the controllers."""

    def __init__(self, folder):
        folder.mkdir()
        self.nodes = {node_id: Kafka(folder / str(node_id)) for node_id in (1, 2, 3)}
        self.servers = ",".join(node.servers for node in self.nodes.values())
        voters = ",".join(f"{node_id}@127.0.0.1:{node.broker.controller_port}" for node_id, node in self.nodes.items())
        for node_id, node in self.nodes.items():
            node.membership = _MEMBER.format(node_id=node_id, voters=voters)

    async def __aenter__(self):
        await asyncio.gather(*(node.start() for node in self.nodes.values()))  # None is ready without a majority.
        return self

    async def __aexit__(self, *_):
        await asyncio.gather(*(node.stop() for node in self.nodes.values()))

    async def partitions(self):
        admin = AIOKafkaAdminClient(bootstrap_servers=self.servers)
        try:
            await admin.start()
            return [partition for topic in await admin.describe_topics() for partition in topic["partitions"]]
        finally:
            await admin.close()
