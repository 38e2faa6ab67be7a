"""A service is handlers for events, jobs and routes, over one PostgreSQL schema of its own."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from pydantic import BaseModel
from sqlalchemy import ColumnElement, Table

from heatbill_contracts import Event
from heatbill_runtime.database import Work

if TYPE_CHECKING:
    from fastapi import APIRouter

E = TypeVar("E", bound=Event)
V = TypeVar("V", bound=BaseModel)


@dataclass(frozen=True)
class Subscription(Generic[E]):
    """`handle` gets a batch of events that it has not seen, and commits all of it or nothing."""

    event: type[E]
    handle: Callable[[Work, list[E]], Awaitable[None]]
    after: Sequence[type[Event]] = ()
    """Topics that the service catches up on first."""
    shortcut: Callable[[Work, Sequence[bytes]], Awaitable[Sequence[bytes]]] | None = None
    """For a flood: takes the raw messages that are harmless to repeat, and returns the others for `handle`."""
    repeatable: bool = False
    """By its business keys, `handle` lets an event take effect once, whatever has happened since, and publishes nothing
    for a repeat. Only then are old ids pruned from the inbox."""
    sent_first: Sequence[type[Event]] = ()
    """Topics of the service's own that what `handle` publishes must not overtake. Kafka alone could let it."""


@dataclass(frozen=True)
class Task(Generic[V]):
    """What a job does for a batch of items. One that fails becomes a dead letter of `topic`, and is replayed here."""

    topic: str
    item: type[V]
    do: Callable[[Work, Sequence[V]], Awaitable[None]]


@dataclass(frozen=True)
class Job:
    """Work that waits in the service's tables. `step` does a bounded part of it."""

    is_due: Callable[[Work], Awaitable[bool]]
    step: Callable[[Work], Awaitable[None]]
    task: Task[Any] | None = None


@dataclass(frozen=True)
class Gauge:
    """A figure for /metrics, as `heatbill_NAME`. Anyone may ask, so it is cheap and about no one."""

    name: str
    read: Callable[[Work], Awaitable[float]]
    description: str


@dataclass(frozen=True)
class Service:
    name: str
    migrations: Path
    router: "APIRouter | None" = None
    """None in a process that answers no requests."""
    subscriptions: Sequence[Subscription[Any]] = ()
    jobs: Sequence[Job] = ()
    finishes_first: bool = False
    """Embedded, its outbox waits while it is being sent events or works on a job."""
    open_router: "APIRouter | None" = None
    """Routes that need no credential."""
    gauges: Sequence[Gauge] = ()
    prunable: Sequence[tuple[Table, ColumnElement[bool]]] = ()
    """Tables of its own, each with the condition for a row that is no longer needed."""
    awaited: Sequence[type[Event]] = ()
    """Its topics that others name in `after`. Embedded, their events then wait for these to leave its outbox."""
