"""Services on Apache Kafka, through FastStream, whose defaults would lose messages.

Each subscription is a consumer group of its own, so a topic that waits holds up no other.
"""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from aiokafka import ConsumerRecord
from aiokafka.errors import KafkaError
from faststream import AckPolicy
from faststream.kafka import KafkaBroker

from heatbill_contracts.messages import Code
from heatbill_runtime.consumer import Consumer
from heatbill_runtime.database import Database
from heatbill_runtime.embedded import consumers_of
from heatbill_runtime.faults import back_off, pauses, report
from heatbill_runtime.kafka_producer import Producer, stop
from heatbill_runtime.service import Service
from heatbill_runtime.topics import Topics
from heatbill_runtime.workers import keep_working, wait_until_sent

log = logging.getLogger("heatbill")

Records = tuple[ConsumerRecord, ...]

HEARTBEAT_MS = 2000
"""Also how long it takes the others to notice that a consumer has come or gone."""
STOP_TIMEOUT_S = 15
_FASTSTREAMS_PAUSE_S = 5

_EXPIRED = Code("events_expired", "Kafka has deleted up to {count:number} events before this service handled them")


async def run_on_kafka(database: Database, services: Sequence[Service], topics: Topics) -> None:
    broker = KafkaBroker(
        topics.servers,
        security=topics.security,
        consumer_only=True,
        graceful_timeout=5,
        allow_auto_create_topics=False,  # `Topics` creates them, with the settings that they need
        logger=_ErrorsOfKafka(),
    )
    producer = Producer(topics, STOP_TIMEOUT_S)
    subscribers = {consumer: _subscribe(broker, consumer, topics) for consumer in consumers_of(database, services)}
    try:
        await broker.connect()
        # Not broker.start(), which joins one group after the other, each with a rebalance to wait for.
        async with asyncio.TaskGroup() as tasks:
            for consumer, subscriber in subscribers.items():
                join = partial(_join, subscriber, consumer, topics)
                tasks.create_task(_keep_trying("joining a consumer group", join))
            tasks.create_task(keep_working(database, services, producer.send))
    finally:
        await asyncio.gather(stop(broker, STOP_TIMEOUT_S), producer.close())


class _ErrorsOfKafka:
    """FastStream's logger. When reading fails, FastStream tells only this, and tries again."""

    def log(self, level: int, message: Any, /, *, exc_info: Any = None, extra: Any = None) -> None:
        if isinstance(exc_info, KafkaError):
            report("reading from Kafka", exc_info, _FASTSTREAMS_PAUSE_S)


async def _join(subscriber: Any, consumer: Consumer, topics: Topics) -> None:
    """Kafka skips expired events without a word, so a dead letter first tells of them."""
    for partition, gap in (await topics.expired_unhandled(consumer.name, consumer.topic)).items():
        where = f"partition {partition}, offsets {gap[0]} to {gap[-1]}"
        await consumer.reject(where.encode(), _EXPIRED(count=len(gap)))
    try:
        await subscriber.start()
    except Exception:
        await subscriber.stop()
        raise


def _subscribe(broker: KafkaBroker, consumer: Consumer, topics: Topics) -> Any:
    subscriber = broker.subscriber(
        topics.name(consumer.topic),
        group_id=topics.name(consumer.name),
        batch=True,
        max_records=consumer.database.batch_size * (20 if consumer.subscription.shortcut else 1),
        batch_timeout_ms=100,
        session_timeout_ms=topics.session_s * 1000,
        heartbeat_interval_ms=min(HEARTBEAT_MS, topics.session_s * 1000 // 4),
        auto_offset_reset="earliest",
        isolation_level="read_committed",
        ack_policy=AckPolicy.NACK_ON_ERROR,  # the offsets are committed after the handler, and only then
        parser=_without_headers,
        decoder=_raw_values,
        no_reply=True,
    )

    @subscriber
    async def consume(messages: list[bytes]) -> None:
        for event in consumer.subscription.after:
            group = f"{consumer.service}.{event.topic()}"
            await _keep_trying(group, partial(topics.catch_up, group, event.topic()))
        for event in consumer.subscription.sent_first:
            sent = partial(wait_until_sent, consumer.database, consumer.service, event.topic())
            await _keep_trying(consumer.name, sent)
        await consumer.consume(messages)

    return subscriber


async def _keep_trying(task: str, attempt: Callable[[], Awaitable[None]]) -> None:
    for pause_s in pauses():
        try:
            await attempt()
            return
        except Exception as error:
            await back_off(task, error, pause_s)


async def _without_headers(records: Records, parse: Callable[[Records], Awaitable[Any]]) -> Any:
    """FastStream drops the whole batch over one header that is null or not UTF-8."""
    return await parse(tuple(replace(record, headers=()) if record.headers else record for record in records))


async def _raw_values(batch: Any) -> list[bytes]:
    return list(batch.body)
