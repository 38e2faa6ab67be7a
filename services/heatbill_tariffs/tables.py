from datetime import date
from decimal import Decimal

from sqlalchemy import Column, Identity, Integer, MetaData
from sqlmodel import Field, SQLModel

from heatbill_contracts.prices import PriceVersion
from heatbill_runtime.columns import document

SCHEMA = "tariffs"


class Table(SQLModel):
    metadata = MetaData(schema=SCHEMA)


class SheetVersion(Table, table=True):
    __tablename__ = "sheet_versions"

    sequence: int = Field(default=None, sa_column=Column(Integer, Identity(), primary_key=True))
    sheet_id: str
    valid_from: date
    name: str
    prices: PriceVersion = document(PriceVersion)


class Withdrawal(Table, table=True):
    """The version stays on record, and no further bill uses it."""

    __tablename__ = "withdrawals"

    sequence: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    reason: str


class AddedVatRate(Table, table=True):
    __tablename__ = "vat_rates"

    valid_from: date = Field(primary_key=True)
    percent: Decimal


class AddedBaseRate(Table, table=True):
    """The last row of a half-year holds."""

    __tablename__ = "base_rates"

    sequence: int = Field(default=None, sa_column=Column(Integer, Identity(), primary_key=True))
    valid_from: date
    percent: Decimal
