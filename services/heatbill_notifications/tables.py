from datetime import date

from sqlalchemy import MetaData
from sqlmodel import Field, SQLModel

SCHEMA = "notifications"


class Table(SQLModel):
    metadata = MetaData(schema=SCHEMA)


class Message(Table, table=True):
    __tablename__ = "messages"

    message_id: str = Field(primary_key=True)
    """Made from what the message is about, such as `invoice-2026-0000001`."""
    contract_id: str = Field(index=True)
    issued_on: date
    email: str | None
    """None: it goes by letter."""
    subject: str
    body: str
