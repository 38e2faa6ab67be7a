"""Messages that a service could not use: listing, replaying and discarding them."""

from collections.abc import Sequence
from datetime import datetime
from uuid import UUID

from sqlalchemy import delete
from sqlmodel import select

from heatbill_contracts.messages import Code, Coded
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import Value
from heatbill_runtime import rejections
from heatbill_runtime.consumer import Consumer, readable
from heatbill_runtime.database import Database, Work
from heatbill_runtime.faults import is_transient
from heatbill_runtime.service import Service

MAX_LISTED = 1_000

STILL_FAILS = Code("message_still_fails", "the message still fails: {reason}")


class DeadLetter(Coded, Value):
    letter_id: UUID
    service: str
    topic: str
    reason: str
    rejected_at: datetime
    message: str


async def list_all(database: Database, services: Sequence[Service]) -> list[DeadLetter]:
    """The oldest thousand of each service."""
    async with database.work("") as work:
        return await list_in(work, services)


async def list_in(work: Work, services: Sequence[Service], limit: int = MAX_LISTED) -> list[DeadLetter]:
    letters = []
    for service in services:
        table = work.of(service.name).tables.dead_letters
        for row in await work.session.exec(select(*table.c).order_by(table.c.rejected_at).limit(limit)):
            reason = rejections.loaded(row.reason)
            shown = {"service": service.name, "message": readable(row.message), "reason": reason, **reason.coded}
            letters.append(DeadLetter(**row._asdict() | shown))
    return letters


async def resolve(database: Database, services: Sequence[Service], letter_id: UUID, *, replay: bool) -> bool:
    """Replay or discard a letter; False if there is none. A replay that fails keeps it, and is refused."""
    async with database.work("") as work:
        owner = await resolve_in(work, database, services, letter_id, replay=replay)
    database.wake(owner or "")
    return owner is not None


async def resolve_in(
    transaction: Work, database: Database, services: Sequence[Service], letter_id: UUID, *, replay: bool
) -> str | None:
    """Returns the service whose letter it was."""
    for service in services:
        work = transaction.of(service.name)
        table = work.tables.dead_letters
        taken = delete(table).where(table.c.letter_id == letter_id).returning(table.c.topic, table.c.message)
        letter = (await work.session.exec(taken)).first()
        if letter is None:
            continue
        if replay:
            try:
                await _replay(work, database, service, letter.topic, letter.message)
            except Exception as error:
                if is_transient(error):
                    raise
                raise Refusal(STILL_FAILS(reason=rejections.reason_for(error))) from error
        return service.name
    return None


async def _replay(work: Work, database: Database, service: Service, topic: str, message: bytes) -> None:
    """It is an item of one of the service's jobs, or else an event."""
    tasks = {job.task.topic: job.task for job in service.jobs if job.task}
    if task := tasks.get(topic):
        return await task.do(work, [task.item.model_validate_json(message)])
    subscription = next(known for known in service.subscriptions if known.event.topic() == topic)
    return await Consumer(database, service.name, subscription).apply(work, [subscription.event.decode(message)])
