"""What came in bank files, and refunds."""

from datetime import date

from sqlmodel import Field

from heatbill_receivables.tables.base import Table


class BankLine(Table, table=True):
    """A line of a bank file that was taken in, as it is known again in another file."""

    __tablename__ = "bank_lines"

    fingerprint: str = Field(primary_key=True)
    number: int = Field(primary_key=True)
    format: str
    bank_reference: str | None
    wording: str


class StatementDay(Table, table=True):
    """The day up to which an imported statement reaches."""

    __tablename__ = "statement_days"

    day: date = Field(primary_key=True)
    account: str = Field(primary_key=True)
