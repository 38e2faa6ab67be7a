from datetime import date, datetime
from typing import Literal

from sqlalchemy import DateTime, Index, MetaData, String, func
from sqlmodel import Field, SQLModel

from heatbill_contracts import SheetPublished
from heatbill_contracts.customers import Contract
from heatbill_runtime.columns import document

SCHEMA = "notifications"

State = Literal["new", "to_mail", "sent", "saved", "to_print", "printed", "stored", "failed"]


class Table(SQLModel):
    metadata = MetaData(schema=SCHEMA)


class Message(Table, table=True):
    __tablename__ = "messages"
    __table_args__ = (
        Index("ix_notifications_messages_queue", "state", "next_try_at"),
        Index("messages_by_state", "state", "message_id"),
    )

    message_id: str = Field(primary_key=True)
    """Made from what the message is about, such as `invoice-2026-0000001`."""
    kind: str
    contract_id: str = Field(index=True)
    issued_on: date
    email: str | None
    """None: it goes by letter."""
    subject: str
    body: str
    document: str = Field(exclude=True)
    """The Document as JSON, which only a renderer's process parses."""
    sample: bool
    state: State = Field(sa_type=String, sa_column_kwargs={"server_default": "new"})
    problem: str | None
    attempts: int = Field(sa_column_kwargs={"server_default": "0"})
    next_try_at: datetime = Field(sa_type=DateTime(timezone=True), sa_column_kwargs={"server_default": func.now()})
    delivered_at: datetime | None = Field(sa_type=DateTime(timezone=True))
    sha256: str | None
    """Of the PDF. None until it is rendered."""
    batch: int | None


class File(Table, table=True):
    __tablename__ = "files"

    message_id: str = Field(primary_key=True)
    pdf: bytes
    xml: bytes | None
    """The XRechnung, for a customer with a Leitweg-ID."""


class PrintBatch(Table, table=True):
    __tablename__ = "print_batches"

    number: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    letters: int
    pages: int
    pdf: bytes


class KnownContract(Table, table=True):
    __tablename__ = "contracts"

    contract_id: str = Field(primary_key=True)
    revision: int
    price_sheet: str
    email: str | None = Field(index=True)
    """In lower case."""
    contract: Contract = document(Contract)


class Announcement(Table, table=True):
    """A price change whose notices are being written."""

    __tablename__ = "announcements"

    sequence: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    event: SheetPublished = document(SheetPublished)
    done_through: str | None
    """The last contract that has its notice. None: all have."""


class Consumption(Table, table=True):
    """What one bill or one monthly information says about whole months."""

    __tablename__ = "consumption"

    contract_id: str = Field(primary_key=True)
    source: str = Field(primary_key=True)
    last_day: date
    kwh: dict[str, int] = document(dict[str, int])
