"""The installation's topics on Kafka: creating them, and knowing how far a consumer group has come."""

import asyncio
from collections.abc import AsyncIterator, Iterable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import KafkaConnectionError, TopicAlreadyExistsError, for_code

from heatbill_contracts import EVENTS
from heatbill_contracts.problems import Refusal
from heatbill_runtime import kafka_login
from heatbill_runtime.settings import Settings

Offsets = dict[TopicPartition, int]

MAX_REPLICAS = 3
_POLL_S = 0.1


class Topics:
    def __init__(self, settings: Settings) -> None:
        self.servers = (settings.kafka or "").split(",")
        self.security = kafka_login.security(settings)
        self._prefix, self._partitions = settings.topic_prefix, settings.partitions
        self._admin = AIOKafkaAdminClient(bootstrap_servers=self.servers)
        self._probe = AIOKafkaConsumer(
            bootstrap_servers=self.servers,
            isolation_level="read_committed",
            auto_offset_reset="earliest",
            fetch_max_wait_ms=10,
            max_partition_fetch_bytes=1024,
        )
        self._probing = asyncio.Lock()

    @classmethod
    @asynccontextmanager
    async def connect(cls, settings: Settings) -> AsyncIterator["Topics"]:
        """Creates the topics that are not there yet."""
        topics = cls(settings)
        async with AsyncExitStack() as stack:
            stack.push_async_callback(topics._admin.close)
            stack.push_async_callback(topics._probe.stop)
            try:
                await topics._admin.start()
            except (KafkaConnectionError, ValueError):
                raise Refusal(f"Kafka does not answer at {settings.kafka}; check HEATBILL_KAFKA") from None
            await topics._create()
            await topics._probe.start()
            yield topics

    def name(self, topic_or_group: str) -> str:
        return self._prefix + topic_or_group

    async def delete(self) -> None:
        await self._admin.delete_topics([self.name(event.topic()) for event in EVENTS])

    async def ends(self, topics: Iterable[str]) -> Offsets:
        described = await self._admin.describe_topics([self.name(topic) for topic in topics])
        for topic in described:
            if topic["error_code"]:
                raise for_code(topic["error_code"])(topic["topic"])
        partitions = [TopicPartition(t["topic"], p["partition"]) for t in described for p in t["partitions"]]
        return dict(await self._probe.end_offsets(partitions))

    async def has_reached(self, group: str, ends: Offsets) -> bool:
        """Whether the group has handled every record before these offsets."""
        used = [partition for partition, end in ends.items() if end]
        committed = await self._admin.list_consumer_group_offsets(self.name(group), partitions=used) if used else {}
        for partition in used:
            offset = max(0, committed[partition].offset) if partition in committed else 0
            if offset < ends[partition] and not await self._is_empty(partition, offset, ends[partition]):
                return False
        return True

    async def lags(self, groups: Mapping[str, str]) -> dict[str, int]:
        """For groups and their topics, how many offsets each has not yet committed."""
        ends, lags = await self.ends(set(groups.values())), dict.fromkeys(groups, 0)
        for group, topic in groups.items():
            if used := [partition for partition, end in ends.items() if end and partition.topic == self.name(topic)]:
                committed = await self._admin.list_consumer_group_offsets(self.name(group), partitions=used)
                done = {partition: max(0, each.offset) for partition, each in committed.items()}
                lags[group] = sum(max(0, ends[partition] - done.get(partition, 0)) for partition in used)
        return lags

    async def catch_up(self, group: str, topic: str) -> None:
        """Wait until the group has handled what is in the topic now."""
        ends = await self.ends([topic])
        while not await self.has_reached(group, ends):
            await asyncio.sleep(_POLL_S)

    async def _is_empty(self, partition: TopicPartition, start: int, end: int) -> bool:
        """Offsets with no record (a transaction's marker, an expired record) are never committed."""
        async with self._probing:
            self._probe.assign([partition])
            self._probe.seek(partition, start)
            try:
                fetched = await self._probe.getmany(timeout_ms=500, max_records=1)
                if records := fetched.get(partition):
                    return bool(records[0].offset >= end)
                return bool(await self._probe.position(partition) >= end)
            finally:
                self._probe.unsubscribe()

    async def _create(self) -> None:
        existing = set(await self._admin.list_topics())
        replicas = min(MAX_REPLICAS, len((await self._admin.describe_cluster())["brokers"]))
        # Kept for good: a service that was down for longer than any retention must still miss nothing.
        wanted = [
            NewTopic(name, self._partitions, replicas, topic_configs={"retention.ms": "-1"})
            for name in (self.name(event.topic()) for event in EVENTS)
            if name not in existing
        ]
        if wanted:
            for name, code, *_ in (await self._admin.create_topics(wanted)).topic_errors:
                if code not in (0, TopicAlreadyExistsError.errno):
                    raise Refusal(f"Kafka would not create the topic {name}: {for_code(code).__name__}")
