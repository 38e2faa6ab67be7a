from datetime import date, datetime
from decimal import Decimal

from sqlalchemy import DateTime, Index, MetaData, func, text
from sqlmodel import Field

from heatbill_contracts.ledger import CreditPart
from heatbill_runtime.columns import Document
from heatbill_runtime.tables import TableModel

SCHEMA = "accounting"


class Table(TableModel):
    metadata = MetaData(schema=SCHEMA)


class Keyed(Table):
    """The business key: `invoice <number>` and a count, or `contract <id>` and the ledger entry's number."""

    source: str = Field(primary_key=True)
    number: int = Field(primary_key=True)


class Journal(Keyed, table=True):
    """The columns of `journal.Row`."""

    __tablename__ = "journal"
    __table_args__ = (Index("journal_by_day", "day"),)

    contract_id: str
    day: date
    kind: str
    document: str
    debit: str
    credit: str
    amount: Decimal
    vat_percent: Decimal
    vat: Decimal
    label: str | None
    is_rebate: bool = Field(sa_column_kwargs={"server_default": "false"})
    dated: date | None
    supplied_on: date | None
    item: str | None
    credit_parts: list[CreditPart] | None = Field(sa_type=Document(list[CreditPart]))


class BillHalf(Keyed, table=True):
    """An invoice's gross amount, or minus what the ledger posted for it. Where the two agree, they add up to zero."""

    __tablename__ = "bill_halves"
    __table_args__ = (Index("bill_halves_by_invoice", "invoice_number"),)

    invoice_number: str
    day: date
    amount: Decimal


class StoredLock(Table, table=True):
    """Nothing more is booked into this month, or any before it."""

    __tablename__ = "locks"

    month: str = Field(primary_key=True)
    locked_at: datetime = Field(sa_type=DateTime(timezone=True), sa_column_kwargs={"server_default": func.now()})


class Debtor(Table, table=True):
    """The number that the ledger has counted for a contract's customer."""

    __tablename__ = "debtors"

    contract_id: str = Field(primary_key=True)
    debtor_number: int


class KnownContract(Table, table=True):
    __tablename__ = "contracts"
    __table_args__ = (
        Index("contracts_by_account", "debtor_account", postgresql_where=text("debtor_account IS NOT NULL")),
    )

    contract_id: str = Field(primary_key=True)
    revision: int
    customer_id: str
    debtor_account: int | None
    """The customer's `debtor_number`, if one was given."""


class StoredBatch(Table, table=True):
    __tablename__ = "batches"

    number: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    month: str
    created_at: datetime = Field(sa_type=DateTime(timezone=True))
    bookings: int
    is_full: bool
    content: bytes


class Exported(Keyed, table=True):
    """Row by row, since a high-water mark would pass over a transaction that commits late."""

    __tablename__ = "exported"

    batch_number: int
