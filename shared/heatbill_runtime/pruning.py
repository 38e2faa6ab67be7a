"""Deleting what is no longer needed. It is no job of a service, so nothing waits for it."""

import asyncio
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any

from sqlalchemy import ColumnElement, Table, any_, delete, func, literal_column, select

from heatbill_runtime.access import attempts
from heatbill_runtime.access.tables import Attempts, LoginLink, Reply, Token
from heatbill_runtime.columns import columns_of
from heatbill_runtime.database import Database
from heatbill_runtime.logs import log, outline
from heatbill_runtime.service import Service
from heatbill_runtime.tables import message_tables
from heatbill_runtime.web.app import KEEPER_OF_ACCESS

INBOX_KEPT = timedelta(days=30)
REPLIES_KEPT = timedelta(days=7)
BATCH_ROWS = 5_000
BATCH_PAUSE_S = 0.2
FIRST_AFTER_S = 300
EVERY_S = 6 * 3600


async def keep_pruning(database: Database, services: Sequence[Service]) -> None:
    await asyncio.sleep(FIRST_AFTER_S)
    while True:
        try:
            log.info("pruned %d rows", await prune(database, services))
        except Exception as error:
            log.warning("pruning failed (%s)", outline(error))
        await asyncio.sleep(EVERY_S)


async def prune(database: Database, services: Sequence[Service]) -> int:
    """Returns the number of rows. Each batch is a transaction, and passes over rows that another has locked."""
    total = 0
    place: ColumnElement[Any] = literal_column("ctid")
    for table, is_old in _prunable(services):
        batch = select(place).select_from(table).where(is_old).limit(BATCH_ROWS).with_for_update(skip_locked=True)
        statement = delete(table).where(place == any_(func.array(batch.correlate(None).scalar_subquery())))
        while True:
            async with database.work("") as work:
                deleted = (await work.session.exec(statement)).rowcount
            total += deleted
            if deleted < BATCH_ROWS:
                break
            await asyncio.sleep(BATCH_PAUSE_S)
    return total


def _prunable(services: Sequence[Service]) -> Iterator[tuple[Table, ColumnElement[Any]]]:
    for service in services:
        yield from service.prunable
        inbox = message_tables(service.name).inbox
        if topics := [subscription.event.topic() for subscription in service.subscriptions if subscription.repeatable]:
            yield inbox, inbox.c.topic.in_(topics) & (inbox.c.handled_at < func.now() - INBOX_KEPT)
        if service.name == KEEPER_OF_ACCESS:
            for moment, kept in (
                (columns_of(Token).expires_at, timedelta()),
                (columns_of(LoginLink).expires_at, timedelta()),
                (columns_of(Attempts).since, attempts.WINDOW),
                (columns_of(Reply).replied_at, REPLIES_KEPT),
            ):
                yield moment.table, moment < func.now() - kept
