"""An outside program starts a billing run.

HEATBILL_KAFKA=127.0.0.1:9092 python examples/close_period.py 2025-01-01 2025-12-31 2026-01-13
"""

import asyncio
import os
import sys
from datetime import date

from aiokafka import AIOKafkaProducer

from heatbill_contracts import PeriodClosed


async def close(first_day: date, last_day: date, issued_on: date) -> None:
    event = PeriodClosed(first_day=first_day, last_day=last_day, issued_on=issued_on)
    topic = os.environ.get("HEATBILL_TOPIC_PREFIX", "") + event.topic()
    async with AIOKafkaProducer(bootstrap_servers=os.environ["HEATBILL_KAFKA"].split(","), acks="all") as producer:
        await producer.send_and_wait(topic, event.encode(), key=event.key.encode())
    print(f"published {topic} for {event}")


if __name__ == "__main__":
    if len(sys.argv) != 4 or "HEATBILL_KAFKA" not in os.environ:
        sys.exit(__doc__)
    asyncio.run(close(*map(date.fromisoformat, sys.argv[1:])))
