"""From new messages to their files. Rows are claimed by locks, which a crash gives up at once."""

import asyncio
from collections.abc import Callable
from hashlib import sha256

from sqlalchemy import ColumnElement, true
from sqlmodel import col, select

from heatbill_contracts.problems import Refusal
from heatbill_notifications import press
from heatbill_notifications.pool import Pool
from heatbill_notifications.tables import SCHEMA, File, Message, State
from heatbill_runtime.database import Database, Work
from heatbill_runtime.settings import Settings

LANES = 2
"""Batches at a time, so that the cores have work while a batch waits for its slowest document."""
BATCH_PER_CORE = 4
EVERYTHING = true()


def letter_or_none(message: Message, settings: Settings) -> State:
    return "to_print" if message.kind != "consumption" or settings.monthly_letters else "stored"


async def render_all(
    database: Database,
    settings: Settings,
    scope: ColumnElement[bool] = EVERYTHING,
    report: Callable[[int], None] = lambda done: None,
) -> None:
    """Until nothing in the scope is new. That includes waiting for what another process has in hand."""
    done = 0

    async def lane(pool: Pool, *, wait: bool = False) -> None:
        nonlocal done
        while count := await render_batch(database, settings, pool, scope, wait=wait):
            report(done := done + count)

    async with Pool(settings.renderers) as pool:
        await asyncio.gather(*(lane(pool) for _ in range(LANES)))
        await lane(pool, wait=True)


async def render_batch(
    database: Database, settings: Settings, pool: Pool, scope: ColumnElement[bool] = EVERYTHING, *, wait: bool = False
) -> int:
    async with database.work(SCHEMA) as work:
        query = select(Message).where(col(Message.state) == "new", scope).order_by(col(Message.next_try_at))
        query = query.limit(BATCH_PER_CORE * pool.size).with_for_update(skip_locked=not wait)
        messages = (await work.session.exec(query)).all()
        await asyncio.gather(*(_render(work, settings, pool, each) for each in messages))
    return len(messages)


async def _render(work: Work, settings: Settings, pool: Pool, message: Message) -> None:
    try:
        if work.utility.sample and not message.sample:
            raise Refusal("this is a real document, but the settings are a sample utility's; set HEATBILL_UTILITY")
        pdf, xml = await pool.call(press.files_for, message.document, work.utility)
    except Refusal as refusal:
        message.state, message.problem = "failed", str(refusal).replace("\0", "")[:2000]
    else:
        work.session.add(File(message_id=message.message_id, pdf=pdf, xml=xml))
        message.sha256 = sha256(pdf).hexdigest()
        message.state = "to_mail" if message.email else letter_or_none(message, settings)
