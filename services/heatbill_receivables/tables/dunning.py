"""The calendar, and what steers reminders."""

from datetime import date
from typing import Literal

from sqlalchemy import String
from sqlmodel import Field

from heatbill_receivables.tables.base import Table


class Day(Table, table=True):
    """A day is announced by us, open once its event has come, and closed when every account has seen it."""

    __tablename__ = "days"

    day: date = Field(primary_key=True)
    missed: bool
    state: Literal["announced", "open", "closed"] = Field(sa_type=String)
