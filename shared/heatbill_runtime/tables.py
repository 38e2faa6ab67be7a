"""The base of every table's model, and the three tables that every service has in its schema for its messages."""

from functools import cache
from typing import NamedTuple

from sqlalchemy import BigInteger, Column, DateTime, Identity, LargeBinary, MetaData, Table, Text, Uuid, func
from sqlmodel import SQLModel


class TableModel(SQLModel):
    model_config = {"defer_build": True}  # Rows are not validated, and building their validators slows every start.


class MessageTables(NamedTuple):
    outbox: Table
    """Events that are committed and not yet handed on."""
    inbox: Table
    """The ids of the events that have taken effect."""
    dead_letters: Table


@cache
def message_tables(schema: str) -> MessageTables:
    metadata = MetaData(schema=schema)
    return MessageTables(
        Table(
            "outbox",
            metadata,
            Column("id", BigInteger, Identity(), primary_key=True),
            Column("topic", Text, nullable=False),
            Column("key", Text, nullable=False),
            Column("message", LargeBinary, nullable=False),
            Column("created_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
        ),
        Table(
            "inbox",
            metadata,
            Column("topic", Text, primary_key=True),
            Column("event_id", Uuid, primary_key=True),
            Column("handled_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
        ),
        Table(
            "dead_letters",
            metadata,
            Column("letter_id", Uuid, primary_key=True),
            Column("topic", Text, nullable=False),
            Column("message", LargeBinary, nullable=False),
            Column("reason", Text, nullable=False),  # as `rejections.stored` writes it
            Column("rejected_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
        ),
    )
