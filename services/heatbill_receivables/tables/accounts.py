"""Accounts, their facts and their ledger."""

from datetime import date, datetime
from decimal import Decimal

from sqlalchemy import BigInteger, Column, DateTime, Identity, Index, func, text
from sqlmodel import Field

from heatbill_contracts import BaseRateAdded, SheetPublished, VatRateAdded
from heatbill_contracts.customers import Contract
from heatbill_receivables.account.facts import Fact
from heatbill_receivables.tables.base import Table
from heatbill_runtime.columns import document

RateEvent = BaseRateAdded | VatRateAdded | SheetPublished


class StoredAccount(Table, table=True):
    __tablename__ = "accounts"
    __table_args__ = (
        Index("accounts_in_credit", "contract_id", postgresql_where=text("in_credit")),
        Index("accounts_overdue", "contract_id", postgresql_where=text("overdue_since <= posted_through")),
        Index("accounts_waiting", "waits_for_rate", postgresql_where=text("waits_for_rate IS NOT NULL")),
        Index("accounts_grouped", "group_id", postgresql_where=text("group_id IS NOT NULL")),
    )

    contract_id: str = Field(primary_key=True)
    customer_id: str = Field(index=True)
    group_id: str | None
    """The same for accounts that joint facts connect, which are loaded together."""
    debtor_number: int = Field(index=True)
    revision: int
    contract: Contract | None = document(Contract)
    entries: int
    posted_through: date | None
    closed_on: date | None
    attention_on: date | None = Field(index=True)
    """The first day whose close has something to do here. A day's close costs nothing for other accounts."""
    overdue_since: date | None
    waits_for_rate: date | None
    in_credit: bool = Field(sa_column_kwargs={"server_default": "false"})
    credit_by_item: dict[str, Decimal] | None = document(dict[str, Decimal], default=None)
    """Where its credit came from. None until something is posted under the release that keeps this."""


class StoredFailure(Table, table=True):
    """An account that a day's close has failed on."""

    __tablename__ = "failed_accounts"

    contract_id: str = Field(primary_key=True)
    day: date
    reason: str
    """As `rejections.stored` writes it."""


class StoredFact(Table, table=True):
    __tablename__ = "facts"

    contract_id: str = Field(primary_key=True)
    kind: str = Field(primary_key=True)
    id: str = Field(primary_key=True)
    sequence: int = Field(sa_column=Column(BigInteger, Identity(), nullable=False))
    fact: Fact = document(Fact)
    recorded_at: datetime = Field(sa_type=DateTime(timezone=True), sa_column_kwargs={"server_default": func.now()})


class LedgerEntry(Table, table=True):
    __tablename__ = "ledger"

    contract_id: str = Field(primary_key=True)
    number: int = Field(primary_key=True)
    day: date
    kind: str
    reference: str
    item: str | None
    debit: str
    credit: str
    amount: Decimal
    vat_percent: Decimal | None
    vat: Decimal
    received_on: date | None


class KnownRate(Table, table=True):
    """What tariffs has announced beyond the shipped rates and sheets."""

    __tablename__ = "known_rates"

    topic: str = Field(primary_key=True)
    sequence: int = Field(primary_key=True)
    event: RateEvent = document(RateEvent)
