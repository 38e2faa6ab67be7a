"""Direct debits."""

from datetime import date
from decimal import Decimal
from typing import Literal

from sqlalchemy import Index, String, text
from sqlmodel import Field

from heatbill_contracts.messages import Message
from heatbill_receivables.tables.base import Table
from heatbill_runtime.columns import document

DebitStatus = Literal["submitted", "cancelled", "rejected", "returned", "reversed"]
"""A bank rejects a debit before its day. After it, the debtor's bank returns it, or our own reverses it."""


class Collection(Table, table=True):
    """A direct-debit file, as it was handed out."""

    __tablename__ = "collections"

    collection_id: str = Field(primary_key=True)
    created_on: date
    collect_on: date
    debits: int
    total: Decimal
    file: bytes


class CancelledCollection(Table, table=True):
    __tablename__ = "cancelled_collections"

    collection_id: str = Field(primary_key=True)
    cancelled_on: date
    cancel_reason: Message = document(Message)


class StoredDebit(Table, table=True):
    """One debit, with mandate and creditor as its file has them, and what became of it."""

    __tablename__ = "direct_debits"
    __table_args__ = (
        Index("direct_debits_suspending", "end_to_end_id", postgresql_where=text("suspends_from IS NOT NULL")),
    )

    end_to_end_id: str = Field(primary_key=True)
    collection_id: str = Field(index=True)
    collect_on: date
    amount: Decimal
    name: str
    mandate_id: str
    iban: str
    creditor_id: str
    creditor_name: str
    status: DebitStatus = Field(sa_type=String)
    reason_code: str | None
    suspends_from: date | None
    """Its mandate is suspended from this day, until a clerk lifts that or the mandate is renewed."""
    lifted_because: str | None


class DebitItem(Table, table=True):
    """Its key is why no item is collected twice. The items of one direct debit share its end-to-end id."""

    __tablename__ = "debits"

    contract_id: str = Field(primary_key=True)
    item: str = Field(primary_key=True)
    attempt: int = Field(primary_key=True, sa_column_kwargs={"server_default": "1"})
    """More than one only after a debit that was never made."""
    end_to_end_id: str = Field(index=True)
    collection_id: str = Field(index=True)
    collect_on: date
    amount: Decimal
