"""One process and no broker: each outbox delivers straight to the consumers."""

from collections.abc import Sequence
from functools import partial

from heatbill_runtime.consumer import Consumer
from heatbill_runtime.database import Database
from heatbill_runtime.service import Service
from heatbill_runtime.workers import Outgoing, keep_working


async def run_embedded(database: Database, services: Sequence[Service]) -> None:
    await keep_working(database, services, partial(deliver, consumers_of(database, services)))


def consumers_of(database: Database, services: Sequence[Service]) -> list[Consumer]:
    return [Consumer(database, service.name, each) for service in services for each in service.subscriptions]


async def deliver(consumers: Sequence[Consumer], batch: Sequence[Outgoing]) -> None:
    for consumer in consumers:
        if messages := [each.message for each in batch if each.topic == consumer.topic]:
            await consumer.consume(messages)
