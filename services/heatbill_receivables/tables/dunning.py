"""The calendar, and what steers reminders."""

from datetime import date
from typing import Literal

from sqlalchemy import Index, String, text
from sqlmodel import Field

from heatbill_contracts import CutOffAnnounced, RepaymentAgreed
from heatbill_receivables.tables.base import Table
from heatbill_runtime.columns import document

WaitsFor = Literal["approval", "gap", "statement"]


class Day(Table, table=True):
    """A day is announced by us, open once its event has come, and closed when every account has seen it."""

    __tablename__ = "days"

    day: date = Field(primary_key=True)
    missed: bool
    state: Literal["announced", "open", "closed"] = Field(sa_type=String)
    scheduled: bool = Field(sa_column_kwargs={"server_default": "false"})
    """The clock closed it, and no person."""
    after_gap: bool = Field(sa_column_kwargs={"server_default": "false"})


class WaitingReminder(Table, table=True):
    """Only that a letter waits is kept. It is written when it is approved."""

    __tablename__ = "waiting_reminders"

    customer_id: str = Field(primary_key=True)
    waits_for: WaitsFor = Field(sa_type=String)
    due_on: date
    """The last day whose close found it due."""


class Stop(Table, table=True):
    __tablename__ = "dunning_stops"

    customer_id: str = Field(primary_key=True)
    reason: str
    until: date | None


class Agreement(Table, table=True):
    __tablename__ = "repayment_agreements"
    __table_args__ = (Index("one_running_agreement", "customer_id", unique=True, postgresql_where=text("NOT ended")),)

    agreement_id: str = Field(primary_key=True)
    customer_id: str
    reason: str
    agreement: RepaymentAgreed = document(RepaymentAgreed)
    ended: bool
    """By a clerk. Whether it is kept is worked out from the accounts."""


class CutOffNotice(Table, table=True):
    __tablename__ = "cut_off_notices"

    notice_id: str = Field(primary_key=True)
    customer_id: str
    contract_id: str = Field(index=True)
    notice: CutOffAnnounced = document(CutOffAnnounced)
    withdrawn: bool
