"""What came in bank files, and refunds."""

from datetime import date
from decimal import Decimal
from typing import Literal

from sqlalchemy import String
from sqlmodel import Field

from heatbill_receivables.bank.csv_layouts import BankMapping
from heatbill_receivables.tables.base import Table
from heatbill_runtime.columns import document

OutgoingStatus = Literal["passed", "waiting", "refund", "other"]
"""Nothing pointed to a refund; a clerk must say; it is one; a clerk has said that it is none."""
RefundStatus = Literal["ordered", "paid", "returned", "cancelled"]


class BankLine(Table, table=True):
    """A line of a bank file that was taken in, as it is known again in another file."""

    __tablename__ = "bank_lines"

    fingerprint: str = Field(primary_key=True)
    number: int = Field(primary_key=True)
    format: str
    bank_reference: str | None
    wording: str
    name: str | None


class StatementDay(Table, table=True):
    """The day up to which an imported statement reaches."""

    __tablename__ = "statement_days"

    day: date = Field(primary_key=True)
    account: str = Field(primary_key=True)


class StoredMapping(Table, table=True):
    __tablename__ = "bank_mappings"

    name: str = Field(primary_key=True)
    mapping: BankMapping = document(BankMapping)


class OutgoingPayment(Table, table=True):
    """Money that left the account by another way than a refund file. It may be a refund made by hand."""

    __tablename__ = "outgoing_payments"

    payment_id: str = Field(primary_key=True)
    paid_on: date
    amount: Decimal = Field(index=True)
    name: str | None
    iban: str | None
    reference: str
    customer_id: str | None
    """The one that its text or its IBAN points to."""
    status: OutgoingStatus = Field(sa_type=String, index=True)


class RefundFile(Table, table=True):
    """A file of transfers, as it was handed out."""

    __tablename__ = "refund_files"

    file_id: str = Field(primary_key=True)
    pay_on: date
    refunds: int
    total: Decimal
    file: bytes
    cancelled_because: str | None = None


class StoredRefund(Table, table=True):
    """A refund that was put into a file, or seen in a statement."""

    __tablename__ = "refunds"

    refund_id: str = Field(primary_key=True)
    """In a file, its end-to-end id."""
    contract_id: str = Field(index=True)
    fact_id: str
    file_id: str | None = Field(default=None, index=True)
    payment_id: str | None = Field(default=None, index=True)
    """The outgoing payment that was taken for it."""
    pay_on: date
    amount: Decimal
    name: str | None
    iban: str | None
    status: RefundStatus = Field(sa_type=String)


class RefundAccount(Table, table=True):
    """Where a clerk says that a contract's refunds go."""

    __tablename__ = "refund_accounts"

    contract_id: str = Field(primary_key=True)
    customer_id: str
    iban: str
    holder: str | None
    mandate_iban: str | None
    """The mandate's at that time. A mandate for another account is newer knowledge."""
