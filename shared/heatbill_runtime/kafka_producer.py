"""Sending an outbox's events to Kafka."""

import asyncio

from aiokafka.errors import KafkaError
from faststream.kafka import KafkaBroker

from heatbill_contracts import MessageRejected
from heatbill_runtime.logs import log
from heatbill_runtime.topics import Topics
from heatbill_runtime.workers import Outgoing


class Producer:
    """Connects when there is something to send, and anew after Kafka has refused a batch.

    Such a batch leaves a gap in an idempotent producer's numbering, so that Kafka would refuse all later ones too.
    """

    def __init__(self, topics: Topics, stop_timeout_s: float) -> None:
        self.topics, self.stop_timeout_s = topics, stop_timeout_s
        self._broker: KafkaBroker | None = None
        self._connecting = asyncio.Lock()

    async def send(self, batch: list[Outgoing]) -> None:
        broker = await self._connected()
        try:
            # Not publish_batch, which ignores the keys.
            confirmations = [
                await broker.publish(message, self.topics.name(topic), key=key.encode(), no_confirm=True)
                for topic, key, message in batch
            ]
            await asyncio.gather(*confirmations)
        except KafkaError as error:
            if not error.retriable and broker is self._broker:
                await self.close()
            raise

    async def close(self) -> None:
        broker, self._broker = self._broker, None
        if broker:
            await stop(broker, self.stop_timeout_s)

    async def _connected(self) -> KafkaBroker:
        async with self._connecting:
            if self._broker is None:
                await self.topics.ends([MessageRejected.topic()])  # FastStream leaks a producer if it cannot connect
                broker = KafkaBroker(
                    self.topics.servers,
                    security=self.topics.security,
                    acks="all",
                    enable_idempotence=True,
                    linger_ms=5,
                    logger=None,
                )
                await broker.connect()
                self._broker = broker
            return self._broker


async def stop(broker: KafkaBroker, timeout_s: float) -> None:
    """The producer would wait for a broker that is away for ever. What it has not sent is still in the outbox."""
    try:
        async with asyncio.timeout(timeout_s):
            await broker.stop()
    except TimeoutError:
        log.warning("Kafka did not answer for %d s; stopping without it", timeout_s)
