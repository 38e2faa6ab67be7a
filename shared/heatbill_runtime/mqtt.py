"""Listening to an MQTT broker, which keeps each message until we have stored it, unless it was sent at QoS 0.

This drives paho by hand, because aiomqtt acknowledges on receipt. Nothing is read while a batch is being stored, so
what waits, waits at the broker.
"""

import asyncio
import re
import socket
import ssl
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import unquote, urlsplit

from paho.mqtt.client import Client, MQTTMessage, error_string
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from heatbill_contracts.problems import Refusal
from heatbill_runtime.faults import LONGEST_PAUSE_S, back_off, log, pauses

MAX_BATCH = 500
MAX_BATCH_BYTES = 4_000_000
KEEPALIVE_S = 60

Store = Callable[[list[tuple[str, bytes]]], Awaitable[None]]

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_FILTER = re.compile(r"(?:(?:\+|[^/+#\0]*)/)*(?:[+#]|[^/+#\0]*)")


@dataclass(frozen=True)
class Address:
    tls: bool
    host: str
    port: int
    topics: str
    user: str | None
    password: str = field(repr=False)


def address_of(url: str) -> Address:
    """The Refusal quotes nothing, because in a bad URL any part may be the password."""
    with suppress(ValueError):
        parts = urlsplit(url.replace("#", "%23").replace("?", "%3F"))
        topics = unquote(parts.path[1:])
        slash_in_password = "@" in parts.path and parts.password is None and ":" in parts.netloc
        well_formed = 0 < len(topics.encode()) < 65536 and _FILTER.fullmatch(topics) and not slash_in_password
        if parts.scheme in _PORTS and parts.hostname and parts.port != 0 and well_formed:
            user = unquote(parts.username) if parts.username else None
            port = parts.port or _PORTS[parts.scheme]
            return Address(parts.scheme == "mqtts", parts.hostname, port, topics, user, unquote(parts.password or ""))
    raise Refusal(
        "the MQTT address must be like mqtt://user:password@host:1883/meters/# or mqtts://...; "
        "write / in a password as %2F, and @ in a topic as %40"
    )


async def listen(url: str, client_id: str, store: Store) -> None:
    """Until cancelled. `store` may be given a message twice, but none is acknowledged before it has returned."""
    address, waits = address_of(url), pauses()
    if not client_id:
        raise Refusal("a lasting MQTT session needs a client id")
    while True:
        started = time.monotonic()
        try:
            await _relay(_Connection(address, client_id), store)
        except Exception as error:
            if time.monotonic() - started > 2 * LONGEST_PAUSE_S:
                waits = pauses()
            await back_off("listening to the MQTT broker", error, next(waits))


async def _relay(connection: "_Connection", store: Store) -> None:
    # One thread, so that closing waits its turn behind a call that was cancelled.
    thread = ThreadPoolExecutor(1, "mqtt")
    run = asyncio.get_running_loop().run_in_executor
    try:
        await run(thread, connection.open)
        while True:
            if batch := await run(thread, connection.receive):
                await _store_surely(store, batch)
                await asyncio.shield(run(thread, connection.acknowledge, batch))
    finally:
        closed = run(thread, connection.close)
        thread.shutdown(wait=False)
        await asyncio.wait([closed], timeout=1)


async def _store_surely(store: Store, batch: list[MQTTMessage]) -> None:
    for pause_s in pauses():
        try:
            await store([(message.topic, bytes(message.payload)) for message in batch])
            return
        except Exception as error:
            await back_off("storing MQTT messages", error, pause_s)


class _Connection:
    """Never reopened, because a message's number means something only on the connection that brought it."""

    def __init__(self, address: Address, client_id: str) -> None:
        self.address = address
        self.inbox: list[MQTTMessage] = []
        self.fault: str | None = None
        self.has_warned = False
        self.client = Client(
            CallbackAPIVersion.VERSION2, client_id, clean_session=False, reconnect_on_failure=False, manual_ack=True
        )
        self.client.on_connect = self._connected
        self.client.on_subscribe = self._subscribed
        self.client.on_message = self._received

    def open(self) -> None:
        if self.address.user:
            self.client.username_pw_set(self.address.user, self.address.password or None)
        if self.address.tls:
            self.client.tls_set_context(ssl.create_default_context())
        self.client.connect(self.address.host, self.address.port, KEEPALIVE_S)
        # The broker sends no more until it has the acknowledgements, so they must not be held back.
        if isinstance(line := self.client.socket(), socket.socket):
            line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def receive(self) -> list[MQTTMessage]:
        """What comes without a pause; perhaps nothing."""
        size = 0
        while not self.fault and len(self.inbox) < MAX_BATCH and size < MAX_BATCH_BYTES:
            had = len(self.inbox)
            if code := self.client.loop(0.002 if had else 0.1):
                self.fault = self.fault or error_string(code)
            if len(self.inbox) == had:
                break
            size += sum(len(message.payload) for message in self.inbox[had:])
        # What came before a fault is still stored: with QoS 0 it would not come again.
        batch, self.inbox = self.inbox, []
        if self.fault and not batch:
            raise ConnectionError(self.fault)
        return batch

    def acknowledge(self, batch: list[MQTTMessage]) -> None:
        for message in batch:
            self.client.ack(message.mid, message.qos)

    def close(self) -> None:
        self.client.disconnect()
        if line := self.client.socket():
            line.close()

    def _connected(self, client: Client, _data: Any, _flags: Any, reason: ReasonCode, _properties: Any) -> None:
        if reason.is_failure:
            self.fault = f"the broker refused the login: {reason}"
        else:
            client.subscribe(self.address.topics, qos=1)

    def _subscribed(self, _client: Client, _data: Any, _mid: int, granted: list[ReasonCode], _properties: Any) -> None:
        if granted[0].is_failure:
            self.fault = "the broker refused the subscription"
        elif granted[0].value < 1:
            self.has_warned = True
            log.warning("the MQTT broker grants only QoS 0, so messages are lost whenever we are away or fail")
        else:
            log.info("listening to the MQTT broker")

    def _received(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        self.inbox.append(message)
        if message.qos == 0 and not self.has_warned:
            self.has_warned = True
            log.warning(
                "MQTT messages are published at QoS 0, first on %r, so they are lost whenever we are away or fail; "
                "set their senders to QoS 1",
                message.topic,
            )
