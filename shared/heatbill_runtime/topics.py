"""The installation's topics on Kafka: creating them, and knowing how far a consumer group has come."""

import asyncio
from collections.abc import AsyncIterator, Iterable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from typing import TYPE_CHECKING, Any

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import (
    GroupCoordinatorNotAvailableError,
    KafkaConnectionError,
    KafkaError,
    TopicAlreadyExistsError,
    for_code,
)

from heatbill_contracts import EVENTS
from heatbill_contracts.problems import Refusal
from heatbill_runtime import kafka_login
from heatbill_runtime.database import MAX_EVENT_BYTES
from heatbill_runtime.outages import Away
from heatbill_runtime.settings import Settings

if TYPE_CHECKING:
    from faststream.security import BaseSecurity

Offsets = dict[TopicPartition, int]

MAX_REPLICAS = 3
_POLL_S = 0.1
_DAY_MS = 86_400_000
_SET_ON_TOPIC = 1
"""Kafka's source for a value that is not the broker's default."""


def configuration(replicas: int, retention_days: int = 0) -> dict[str, str]:
    """All that heatbill's promises rest on, whatever the broker's defaults are."""
    return {
        "retention.ms": str(retention_days * _DAY_MS or -1),
        "retention.bytes": "-1",  # A large run must not push out what nobody has handled yet.
        "segment.ms": str(7 * _DAY_MS),  # Only whole segments expire, so this adds to the retention.
        "cleanup.policy": "delete",  # Compaction would keep only a contract's last event.
        "min.insync.replicas": str(replicas // 2 + 1),
        "unclean.leader.election.enable": "false",
        "max.message.bytes": str(MAX_EVENT_BYTES + 100_000),  # with its key and Kafka's own framing
    }


class Topics:
    def __init__(self, settings: Settings) -> None:
        self.servers = (settings.kafka or "").split(",")
        self.login = kafka_login.options(settings)
        """For any other client of aiokafka."""
        self._settings, self._prefix = settings, settings.topic_prefix
        self._admin = AIOKafkaAdminClient(bootstrap_servers=self.servers, **self.login)
        self._probe = AIOKafkaConsumer(
            bootstrap_servers=self.servers,
            isolation_level="read_committed",
            auto_offset_reset="earliest",
            fetch_max_wait_ms=10,
            max_partition_fetch_bytes=1024,
            **self.login,
        )
        self.session_s = settings.kafka_session_s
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
                raise await kafka_login.why_not(settings) from None
            try:
                await topics._create()
                await topics._probe.start()
            except KafkaError as error:
                if not error.retriable:
                    raise
                raise Away("broker", f"Kafka is not ready ({type(error).__name__})") from None
            yield topics

    @property
    def security(self) -> "BaseSecurity | None":
        return kafka_login.security(self._settings)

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
        try:
            committed = await self._admin.list_consumer_group_offsets(self.name(group), partitions=used) if used else {}
        except GroupCoordinatorNotAvailableError:  # A new broker is still making its topic of offsets.
            return False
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
                done = {partition: max(0, position.offset) for partition, position in committed.items()}
                lags[group] = sum(max(0, ends[partition] - done.get(partition, 0)) for partition in used)
        return lags

    async def catch_up(self, group: str, topic: str) -> None:
        """Wait until the group has handled what is in the topic now."""
        ends = await self.ends([topic])
        while not await self.has_reached(group, ends):
            await asyncio.sleep(_POLL_S)

    async def expired_unhandled(self, group: str, topic: str) -> dict[int, range]:
        """By partition, the offsets that Kafka has deleted although the group had not committed them."""
        partitions = list(await self.ends([topic]))
        committed = await self._admin.list_consumer_group_offsets(self.name(group), partitions=partitions)
        starts = await self._probe.beginning_offsets(partitions)
        gaps = {
            part.partition: range(done.offset, starts[part]) for part, done in committed.items() if done.offset >= 0
        }
        return {partition: gap for partition, gap in gaps.items() if gap}

    async def deviations(self) -> list[str]:
        """Where topics differ from what heatbill would create."""
        return sorted(
            f"the topic {topic} has {key}={value}, where heatbill would set {wanted[key]}"
            for topic, wanted, entries in await self._configurations()
            for key, value, *_ in entries
            if wanted.get(key, value) != value
        )

    async def reconfigure(self) -> None:
        """Gives existing topics heatbill's settings. Kafka replaces all of a topic's, so the others are sent along."""
        resources = []
        for topic, wanted, entries in await self._configurations():
            own = {key: value for key, value, _, source, *_ in entries if source == _SET_ON_TOPIC}
            resources.append(ConfigResource(ConfigResourceType.TOPIC, topic, own | wanted))
        for reply in await self._admin.alter_configs(resources):
            for code, _, _, topic in reply.resources:
                if code:
                    raise Refusal(f"Kafka would not change the topic {topic}: {for_code(code).__name__}")

    async def _configurations(self) -> list[tuple[str, dict[str, str], list[tuple[Any, ...]]]]:
        """Each topic, with what heatbill would set and Kafka's entries for what it has."""
        described = await self._admin.describe_topics([self.name(event.topic()) for event in EVENTS])
        replicas = {t["topic"]: len(t["partitions"][0]["replicas"]) for t in described if t["partitions"]}
        replies = await self._admin.describe_configs([ConfigResource(ConfigResourceType.TOPIC, t) for t in replicas])
        return [
            (topic, configuration(replicas[topic], self._settings.retention_days), entries)
            for reply in replies
            for *_, topic, entries in reply.resources
        ]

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
        brokers = len((await self._admin.describe_cluster())["brokers"])
        replicas = self._settings.replicas or min(MAX_REPLICAS, brokers)
        configs = configuration(replicas, self._settings.retention_days)
        wanted = [
            NewTopic(name, self._settings.partitions, replicas, topic_configs=configs)
            for name in (self.name(event.topic()) for event in EVENTS)
            if name not in existing
        ]
        if wanted and replicas > brokers:
            too_few = f"HEATBILL_REPLICAS is {replicas}, but the number of Kafka's brokers that are up is {brokers}"
            raise Away("broker", too_few)
        if wanted:
            for name, code, *_ in (await self._admin.create_topics(wanted)).topic_errors:
                if code not in (0, TopicAlreadyExistsError.errno):
                    raise Refusal(f"Kafka would not create the topic {name}: {for_code(code).__name__}")
