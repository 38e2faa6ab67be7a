"""The programs around an installation. They send until they get an answer, and remember what was acknowledged."""

import asyncio
from contextlib import suppress
from itertools import count

import httpx

from heatbill_contracts import PaymentReceived, PeriodClosed, ReadingTaken
from heatbill_runtime.faults import is_transient

RETRY_S = 0.2
_ROUTES = {
    ReadingTaken: ("metering", "/api/readings"),
    PaymentReceived: ("receivables", "/api/payments"),
    PeriodClosed: ("billing", "/api/runs"),
}


async def patiently(attempt):
    while True:
        try:
            return await attempt()
        except Exception as error:
            if not is_transient(error):
                raise
        await asyncio.sleep(RETRY_S)


class Outside:
    def __init__(self, fleet, key, topics, producer):
        self.fleet, self.topics, self.producer = fleet, topics, producer
        self.acknowledged, self.garbage = [], set()
        self._headers = {"Authorization": f"Bearer {key}"}
        self._turns, self._sends, self._orders = count(), count(), count()

    async def send(self, events):
        """Events of one type. On Kafka, every other call goes by the broker."""
        if self.producer and next(self._sends) % 2:
            await self.publish((each.type, each.key.encode(), each.encode()) for each in events)
        else:
            await self.post(events)
        self.acknowledged.append(events)

    async def publish(self, records):
        sent = [await self.producer.send(self.topics.name(topic), value, key) for topic, key, value in records]
        await asyncio.gather(*sent)

    async def post(self, events):
        service, path = _ROUTES[type(events[0])]
        if isinstance(events[0], PeriodClosed):
            [body] = (each.model_dump(mode="json") for each in events)
        else:
            body = [each.model_dump(mode="json", exclude={"event_id", "type", "version"}) for each in events]
        await self.request(service, "POST", path, body)

    async def order(self, service, method, path, body):
        """A request that would take effect twice, were it not for its key."""
        await self.request(service, method, path, body, {"Idempotency-Key": f"order-{next(self._orders)}"})

    async def request(self, service, method, path, body=None, headers=None):
        headers = self._headers | (headers or {})
        while True:
            if processes := self.fleet.of(service):
                address = processes[next(self._turns) % len(processes)].address
                with suppress(httpx.TransportError):
                    reply = await self.fleet.http.request(method, address + path, json=body, headers=headers)
                    if reply.status_code != 503:
                        assert reply.is_success, f"{path} answered {reply.status_code}: {reply.text}"
                        return reply
            await asyncio.sleep(RETRY_S)
