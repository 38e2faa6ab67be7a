from datetime import datetime
from decimal import Decimal

from sqlalchemy import DateTime, MetaData, String, func
from sqlmodel import Field, SQLModel

from heatbill_contracts.metering import Unit
from heatbill_runtime.columns import Written

SCHEMA = "metering"


class Table(SQLModel):
    metadata = MetaData(schema=SCHEMA)


class StoredReading(Table, table=True):
    """The value and unit are as they were sent."""

    __tablename__ = "readings"

    meter_id: str = Field(primary_key=True)
    read_at: datetime = Field(primary_key=True, sa_type=DateTime(timezone=True))
    value: Decimal = Field(sa_type=Written)
    unit: Unit = Field(sa_type=String)


class Discarded(Table, table=True):
    """A value that lost a conflict, or that a correction replaced."""

    __tablename__ = "discarded_readings"

    meter_id: str = Field(primary_key=True)
    read_at: datetime = Field(primary_key=True, sa_type=DateTime(timezone=True))
    value: Decimal = Field(primary_key=True, sa_type=Written)
    unit: str = Field(primary_key=True)
    cause: str = Field(primary_key=True)
    noted_at: datetime = Field(sa_type=DateTime(timezone=True), sa_column_kwargs={"server_default": func.now()})
