from datetime import datetime

from sqlalchemy import DateTime, MetaData, String, UniqueConstraint, func
from sqlmodel import Field

from heatbill_contracts.customers import Contract, CustomerRecord
from heatbill_runtime.columns import document
from heatbill_runtime.tables import TableModel

SCHEMA = "customers"


class Table(TableModel):
    metadata = MetaData(schema=SCHEMA)


class StoredCustomer(Table, table=True):
    __tablename__ = "customers"
    # Deferred, so that one batch can swap two numbers.
    __table_args__ = (UniqueConstraint("debtor_number", name="one_debtor", deferrable=True, initially="DEFERRED"),)

    customer_id: str = Field(primary_key=True)
    revision: int
    customer: CustomerRecord = document(CustomerRecord)
    debtor_number: int | None
    words: str
    """Those that find the customer, with spaces between."""


class CustomerRevision(Table, table=True):
    __tablename__ = "customer_revisions"

    customer_id: str = Field(primary_key=True)
    revision: int = Field(primary_key=True)
    customer: CustomerRecord = document(CustomerRecord)
    recorded_at: datetime = Field(sa_type=DateTime(timezone=True), sa_column_kwargs={"server_default": func.now()})
    recorded_by: str | None


class StoredContract(Table, table=True):
    __tablename__ = "contracts"

    contract_id: str = Field(primary_key=True)
    revision: int
    contract: Contract = document(Contract)
    customer_id: str = Field(index=True)
    holder_revision: int = Field(sa_column_kwargs={"server_default": "1"})
    """The first revision that its present holder had."""
    words: str
    """Those that find it, with spaces between."""


class UncheckedHolder(Table, table=True):
    """A contract from before holders were kept track of, whose revisions may show that it has changed hands."""

    __tablename__ = "unchecked_holders"

    contract_id: str = Field(primary_key=True)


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
    price_keys: list[str] | None = document(list[str], default=None)
    """Of all its versions. None if one of them was announced before these were kept."""
    quantity_names: list[str] | None = document(list[str], default=None)
    """Those that its prices ask about, of the versions that were announced since these are kept."""
