"""Readings from an MQTT broker, for a process that runs metering."""

from datetime import UTC, datetime

from heatbill_metering.intake.messages import receive_unanswered
from heatbill_runtime import mqtt
from heatbill_runtime.database import Database


async def take_readings(database: Database, url: str, client_id: str) -> None:
    async def store(messages: list[tuple[str, bytes]]) -> None:
        async with database.work("metering") as work:
            await receive_unanswered(work, messages, datetime.now(UTC))

    await mqtt.listen(url, client_id, store)
