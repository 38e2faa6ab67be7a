from datetime import datetime

from sqlalchemy import DateTime, MetaData, String, func
from sqlmodel import Field, SQLModel

from heatbill_contracts.customers import Contract
from heatbill_runtime.columns import document

SCHEMA = "customers"


class Table(SQLModel):
    metadata = MetaData(schema=SCHEMA)


class StoredContract(Table, table=True):
    __tablename__ = "contracts"

    contract_id: str = Field(primary_key=True)
    revision: int
    contract: Contract = document(Contract)
    words: str
    """Those that find it, with spaces between."""


class SearchWord(Table, table=True):
    __tablename__ = "search_words"

    word: str = Field(primary_key=True, sa_type=String(collation="C"))
    contract_id: str = Field(primary_key=True)


class Revision(Table, table=True):
    __tablename__ = "revisions"

    contract_id: str = Field(primary_key=True)
    revision: int = Field(primary_key=True)
    contract: Contract = document(Contract)
    recorded_at: datetime = Field(sa_type=DateTime(timezone=True), sa_column_kwargs={"server_default": func.now()})
    recorded_by: str | None


class ContractMeter(Table, table=True):
    """Finds the contracts of a meter."""

    __tablename__ = "contract_meters"

    meter_id: str = Field(primary_key=True)
    contract_id: str = Field(primary_key=True, index=True)


class OwnSheet(Table, table=True):
    """The sheets that tariffs has announced, beyond the shipped ones."""

    __tablename__ = "own_sheets"

    sheet_id: str = Field(primary_key=True)
