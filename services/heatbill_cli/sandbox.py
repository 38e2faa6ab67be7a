"""Throw-away infrastructure for the Kafka way of running, as far as the settings name none."""

import secrets
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from typing import NamedTuple

from heatbill_contracts.problems import Refusal
from heatbill_runtime.local.child import Child
from heatbill_runtime.local.kafka import local_kafka
from heatbill_runtime.local.postgres import local_postgres
from heatbill_runtime.settings import Settings
from heatbill_runtime.topics import Topics


class Sandbox(NamedTuple):
    settings: Settings
    children: list[Child]


@asynccontextmanager
async def kafka_sandbox(settings: Settings) -> AsyncIterator[Sandbox]:
    if settings.is_on_kafka:
        yield Sandbox(settings, [])
        return
    if settings.database:
        raise Refusal("a throw-away Kafka would lose the events of a lasting database; set HEATBILL_KAFKA too")
    async with AsyncExitStack() as stack:
        if settings.kafka:  # Throw-away bills must not reach the topics that others read.
            broker, changes = None, {"topic_prefix": f"heatbill-{secrets.token_hex(4)}."}
            topics = await stack.enter_async_context(Topics.connect(settings.model_copy(update=changes)))
            stack.push_async_callback(topics.delete)
        else:
            servers, broker = stack.enter_context(local_kafka())
            changes = {"kafka": servers}
        url, server = stack.enter_context(local_postgres(None))
        settings = settings.model_copy(update=changes | {"database": url})
        yield Sandbox(settings, [part for part in (broker, server) if part])
