"""Messages that a service could not use: listing, replaying and discarding them."""

from collections.abc import Sequence
from datetime import datetime
from uuid import UUID

from sqlalchemy import delete
from sqlmodel import select

from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import Value
from heatbill_runtime.consumer import Consumer, readable, reason_for
from heatbill_runtime.database import Database
from heatbill_runtime.faults import is_passing
from heatbill_runtime.service import Service

MAX_LISTED = 1_000


class DeadLetter(Value):
    letter_id: UUID
    service: str
    topic: str
    reason: str
    rejected_at: datetime
    message: str


async def list_all(database: Database, services: Sequence[Service]) -> list[DeadLetter]:
    """The oldest thousand of each service."""
    letters = []
    for service in services:
        async with database.work(service.name) as work:
            table = work.tables.dead_letters
            for row in await work.session.exec(select(*table.c).order_by(table.c.rejected_at).limit(MAX_LISTED)):
                fields = row._asdict() | {"service": service.name, "message": readable(row.message)}
                letters.append(DeadLetter(**fields))
    return letters


async def resolve(database: Database, services: Sequence[Service], letter_id: UUID, *, replay: bool) -> bool:
    """Replay or discard a letter; False if there is none. A replay that fails keeps it, and is refused."""
    for service in services:
        async with database.work(service.name) as work:
            table = work.tables.dead_letters
            taken = delete(table).where(table.c.letter_id == letter_id).returning(table.c.topic, table.c.message)
            letter = (await work.session.exec(taken)).first()
            if letter is None:
                continue
            if replay:
                subscription = next(each for each in service.subscriptions if each.event.topic() == letter.topic)
                try:
                    event = subscription.event.decode(letter.message)
                    await Consumer(database, service.name, subscription).apply(work, [event])
                except Exception as error:
                    if is_passing(error):
                        raise
                    raise Refusal(f"the message still fails: {reason_for(error)}") from error
        database.wake(service.name)
        return True
    return False
