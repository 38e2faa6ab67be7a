"""Raw messages in, once-only effects out. The same for both transports.

When `consume` returns, each message has taken effect, had done so before, or is a dead letter.
"""

import logging
from collections import Counter
from collections.abc import Sequence
from operator import attrgetter
from typing import Any, NamedTuple
from uuid import UUID

from pydantic import ValidationError

from heatbill_contracts import Event
from heatbill_contracts.messages import Message
from heatbill_runtime import rejections, shutdown
from heatbill_runtime.columns import insert_all
from heatbill_runtime.database import Database, Work
from heatbill_runtime.faults import back_off, is_transient, pauses
from heatbill_runtime.logs import correlated, outline
from heatbill_runtime.rejections import readable as readable
from heatbill_runtime.rejections import reason_for as reason_for
from heatbill_runtime.service import Subscription

log = logging.getLogger("heatbill")

ATTEMPTS = 3
"""How often a single message may fail for a cause that is not known to pass."""

handled: Counter[str] = Counter()
"""Messages that this process has taken, by consumer."""


class Delivery(NamedTuple):
    message: bytes
    event: Event


class Consumer:
    def __init__(self, database: Database, service: str, subscription: Subscription[Any]) -> None:
        self.database, self.service, self.subscription = database, service, subscription
        self.topic: str = subscription.event.topic()
        self.name = f"{service}.{self.topic}"

    async def consume(self, messages: Sequence[bytes], decoded: dict[bytes, Event] | None = None) -> None:
        async with shutdown.step():
            await self._consume(messages, {} if decoded is None else decoded)
        handled[self.name] += len(messages)

    async def _consume(self, messages: Sequence[bytes], decoded: dict[bytes, Event]) -> None:
        deliveries = []
        for message in await self._after_shortcut(messages):
            try:
                if type(event := decoded.get(message)) is not self.subscription.event or event is None:
                    event = decoded[message] = self.subscription.event.decode(message)
                deliveries.append(Delivery(message, event))
            except ValidationError as error:
                await self.reject(message, reason_for(error))
        if deliveries:
            await self._deliver(deliveries)
        self.database.wake(self.service)

    async def apply(self, work: Work, events: Sequence[Event]) -> None:
        """Hand on those of the events whose id is new, and remember the ids in the same transaction."""
        by_id = {event.event_id: event for event in events}
        inbox = work.tables.inbox
        rows = [{"topic": self.topic, "event_id": event_id} for event_id in sorted(by_id, key=attrgetter("int"))]
        inserted = await work.session.exec(insert_all(inbox, rows).on_conflict_do_nothing().returning(inbox.c.event_id))
        if new_ids := set(inserted.scalars()):
            await self.subscription.handle(work, [event for key, event in by_id.items() if key in new_ids])

    async def _after_shortcut(self, messages: Sequence[bytes]) -> Sequence[bytes]:
        """If the shortcut fails for any reason, the ordinary way knows how to wait or to find the bad message."""
        if self.subscription.shortcut:
            try:
                async with self.database.work(self.service) as work:
                    return await self.subscription.shortcut(work, messages)
            except Exception as error:
                log.warning("%s takes a batch one event at a time (%s)", self.name, outline(error))
        return messages

    async def _deliver(self, deliveries: list[Delivery]) -> None:
        """A batch that fails is halved until the bad message stands alone."""
        failures = 0
        with correlated(correlation_id(deliveries[0].event)):
            for pause_s in pauses():
                try:
                    async with self.database.work(self.service) as work:
                        await self.apply(work, [delivery.event for delivery in deliveries])
                    return log.info("%s took %d events", self.name, len(deliveries))
                except Exception as error:
                    failures += not is_transient(error)
                    if failures and len(deliveries) > 1:
                        break
                    if failures == ATTEMPTS:
                        return await self.reject(deliveries[0].message, reason_for(error))
                    await back_off(self.name, error, pause_s)
        middle = len(deliveries) // 2
        await self._deliver(deliveries[:middle])
        return await self._deliver(deliveries[middle:])

    async def reject(self, message: bytes, reason: Message) -> None:
        for pause_s in pauses():
            try:
                async with self.database.work(self.service) as work:
                    letter_id = await rejections.keep(work, self.topic, message, reason)
            except Exception as error:
                await back_off(self.name, error, pause_s)
            else:
                log.error("%s has a dead letter, %s; see `heatbill dead-letters list`", self.name, letter_id)
                return


def correlation_id(event: Event) -> UUID:
    """A closing and all answers to it have the same."""
    closing = getattr(event, "closing", None)
    return closing.closing_id if closing else event.event_id
