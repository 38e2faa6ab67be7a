from datetime import date
from decimal import Decimal

from sqlalchemy import MetaData
from sqlmodel import Field, SQLModel

from heatbill_contracts.prices import PriceVersion
from heatbill_runtime.columns import document

SCHEMA = "tariffs"


class Table(SQLModel):
    metadata = MetaData(schema=SCHEMA)


class SheetVersion(Table, table=True):
    __tablename__ = "sheet_versions"

    sheet_id: str = Field(primary_key=True)
    valid_from: date = Field(primary_key=True)
    name: str
    prices: PriceVersion = document(PriceVersion)


class AddedVatRate(Table, table=True):
    __tablename__ = "vat_rates"

    valid_from: date = Field(primary_key=True)
    percent: Decimal
