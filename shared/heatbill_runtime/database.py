"""PostgreSQL, and the unit of work in which state and outgoing events commit together."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Mapping, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import asyncpg
from sqlalchemy import Table, exc, func, text
from sqlalchemy.event import listen
from sqlalchemy.ext.asyncio import create_async_engine
from sqlmodel import SQLModel, select
from sqlmodel.ext.asyncio.session import AsyncSession

from heatbill_contracts import Event
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_runtime import actions
from heatbill_runtime.columns import as_arrays, columns_of, insert_of_arrays
from heatbill_runtime.copying import copy_rows
from heatbill_runtime.tables import MessageTables, message_tables
from heatbill_utility import Utility

# Under Kafka's default limit. A larger event would block its outbox for good.
MAX_EVENT_BYTES = 1_000_000

_PLANNING = {
    # Compiling just in time costs more than it gains on statements this short.
    "jit": "off",
    # A plan that was kept from when a table was empty would scan all of it, for each batch of a first import.
    "plan_cache_mode": "force_custom_plan",
}
_ARRAY_TYPES = ("varchar", "bytea", "uuid", "bool", "int4", "int8", "float8", "numeric", "date", "timestamptz")
_ALL_ARRAY_TYPES = "SELECT " + ", ".join(f"${number}::{name}[]" for number, name in enumerate(_ARRAY_TYPES, start=1))

_EVENT_TOO_LARGE = Code("event_too_large", "{topic} would be larger than the limit of {max_bytes:number} bytes")


def encoded(event: Event) -> bytes:
    if len(message := event.encode()) > MAX_EVENT_BYTES:
        raise Refusal(_EVENT_TOO_LARGE(topic=event.type, max_bytes=MAX_EVENT_BYTES))
    return message


@dataclass(frozen=True)
class Work:
    """One transaction of one service."""

    session: AsyncSession
    service: str
    utility: Utility
    """The settings in force when the transaction began."""
    batch_size: int

    @property
    def tables(self) -> MessageTables:
        return message_tables(self.service)

    def of(self, service: str) -> "Work":
        """The same transaction for another service. Only for the code that wires them together."""
        return replace(self, service=service)

    async def insert(self, table: type[SQLModel] | Table, rows: Sequence[Mapping[str, object]]) -> None:
        if rows:
            names = list(rows[0])
            await self.copy(table, names, [[*map(row.__getitem__, names)] for row in rows])

    async def copy(self, table: type[SQLModel] | Table, names: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
        """Inserts rows that have their values in the order of `names`."""
        if rows:
            await copy_rows(self.session, columns_of(table)[0].table, names, rows)

    async def copy_new(
        self, table: type[SQLModel] | Table, names: Sequence[str], rows: Sequence[Sequence[object]]
    ) -> None:
        """A row whose key exists is left out. That must be rare, since all rows are then sent again."""
        if not rows:
            return
        try:
            async with self.session.begin_nested():
                await self.copy(table, names, rows)
        except exc.IntegrityError:
            await self.insert_new(table, [dict(zip(names, row, strict=True)) for row in rows])

    async def upsert(self, table: type[SQLModel], rows: Sequence[Mapping[str, object]]) -> None:
        """A row whose key exists has the given columns replaced."""
        if rows:
            insert, columns = insert_of_arrays(table, tuple(rows[0])), columns_of(table)
            key = [column for column in columns if column.primary_key]
            new = {name: insert.excluded[name] for name in rows[0]}
            await self.session.exec(insert.on_conflict_do_update(index_elements=key, set_=new), params=as_arrays(rows))

    async def insert_new(self, table: type[SQLModel] | Table, rows: Sequence[Mapping[str, object]]) -> None:
        """A row whose key exists is left out."""
        if rows:
            insert = insert_of_arrays(table, tuple(rows[0]))
            await self.session.exec(insert.on_conflict_do_nothing(), params=as_arrays(rows))

    async def publish(self, events: Iterable[Event], messages: Iterable[bytes] | None = None) -> None:
        """`messages` are the same events, if they are `encoded` already."""
        events = list(events)
        if action := actions.current.get():
            action.concerns(getattr(event, "contract_id", None) for event in events)
        pairs = zip(events, messages or map(encoded, events), strict=True)
        rows = [{"topic": event.type, "key": event.key, "message": message} for event, message in pairs]
        await self.insert(self.tables.outbox, rows)

    async def publish_first(self, event: Event) -> None:
        """Ahead of all that waits in the outbox. One transaction at a time may do so."""
        outbox = self.tables.outbox
        place = select(func.least(func.min(outbox.c.id), 0) - 1).scalar_subquery()
        await self.session.exec(
            outbox.insert().values(id=place, topic=event.type, key=event.key, message=encoded(event))
        )

    async def sql(self, statement: str, **parameters: object) -> Sequence[Any]:
        """For what reads better as SQL. Values go in as :parameters, never into the text."""
        result = await (await self.session.connection()).execute(text(statement), parameters)
        return result.all() if result.returns_rows else []

    async def use_snapshot(self) -> None:
        """For reading without a lock: every statement sees the same moment. It must come before the first."""
        await self.sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")

    async def advisory_lock(self, name: str, *, shared: bool = False) -> None:
        """Wait until no other transaction of this service, in any process, holds the lock of that name.

        Those that take it `shared` do not wait for each other.
        """
        take = func.pg_advisory_xact_lock_shared if shared else func.pg_advisory_xact_lock
        await self.session.exec(select(take(func.hashtext(f"{self.service}.{name}"))))

    take_turn = advisory_lock  # its released name


class Database:
    def __init__(self, url: str, utility: Utility, batch_size: int) -> None:
        self.utility = utility
        """Holds while no settings are stored. Read `work.utility` instead."""
        self.utility_for: Callable[[str], Awaitable[Utility]] | None = None
        """Asked for the settings in force before each transaction, with the name of its service."""
        self.batch_size = batch_size
        self.is_private = False
        """Whether it is known that no other process writes to it."""
        self.engine = create_async_engine(
            "postgresql+asyncpg://",
            # asyncpg reads the URL itself, so that sslmode and PGPASSWORD work as in psql.
            async_creator=partial(asyncpg.connect, url.replace("+asyncpg://", "://", 1), server_settings=_PLANNING),
            pool_size=20,
            pool_use_lifo=True,  # a connection that was used lately has its statements prepared
            max_overflow=20,
            hide_parameters=True,
        )
        listen(self.engine.sync_engine, "connect", _look_up_array_types)
        listen(self.engine.sync_engine, "checkout", _refuse_if_closed)
        self.changed: dict[str, asyncio.Event] = defaultdict(asyncio.Event)
        """By service. Set and replaced when this process may have made work, to wake those who wait for it."""
        self.due_since: dict[str, dict[object, float]] = defaultdict(dict)
        """By service and job, since when this process has found it due, on the monotonic clock."""

    @asynccontextmanager
    async def work(self, service: str) -> AsyncIterator[Work]:
        utility = await self.utility_for(service) if self.utility_for else self.utility
        async with AsyncSession(self.engine, expire_on_commit=False) as session, session.begin():
            yield Work(session, service, utility, self.batch_size)
            if action := actions.current.get():
                await action.record(session)

    def wake(self, service: str) -> None:
        if waiting := self.changed.pop(service, None):
            waiting.set()


def _look_up_array_types(connection: Any, _: object) -> None:
    """asyncpg would look each one up on first use, with a costly query. This makes it one query for all."""
    connection.run_async(lambda driver: driver.execute(_ALL_ARRAY_TYPES, *[None] * len(_ARRAY_TYPES)))


def _refuse_if_closed(connection: Any, *_: object) -> None:
    """The pool then opens another. Unlike a ping, this costs no round trip."""
    if connection.driver_connection.is_closed():
        raise exc.DisconnectionError
