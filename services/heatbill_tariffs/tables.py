from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from sqlalchemy import Column, DateTime, Identity, Integer, MetaData, String, func
from sqlmodel import Field

from heatbill_contracts import QuoteAccepted
from heatbill_contracts.network import StatedYear
from heatbill_contracts.prices import PriceVersion
from heatbill_contracts.quotes import Acceptance
from heatbill_pricing.clauses.model import Clauses
from heatbill_runtime.columns import Written, document
from heatbill_runtime.tables import TableModel

SCHEMA = "tariffs"


class Table(TableModel):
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


class StoredNetworkYear(Table, table=True):
    """The last row of a year holds."""

    __tablename__ = "network_years"

    sequence: int = Field(default=None, sa_column=Column(Integer, Identity(), primary_key=True))
    stated: StatedYear = document(StatedYear)


class SheetClauses(Table, table=True):
    """The last row of a sheet holds. One with no clauses ends them."""

    __tablename__ = "sheet_clauses"

    sequence: int = Field(default=None, sa_column=Column(Integer, Identity(), primary_key=True))
    sheet_id: str
    clauses: Clauses | None = document(Clauses)


class StoredIndexValue(Table, table=True):
    __tablename__ = "index_values"

    sequence: int = Field(default=None, sa_column=Column(Integer, Identity(), primary_key=True))
    series: str = Field(index=True)
    period: str
    base_year: int | None
    value: Decimal = Field(sa_type=Written)
    provisional: bool = Field(default=False, sa_column_kwargs={"server_default": "false"})
    source: str
    recorded_at: datetime = Field(sa_type=DateTime(timezone=True), sa_column_kwargs={"server_default": func.now()})


class StoredChain(Table, table=True):
    __tablename__ = "chain_factors"

    sequence: int = Field(default=None, sa_column=Column(Integer, Identity(), primary_key=True))
    series: str
    from_base_year: int
    to_base_year: int
    factor: Decimal


class StoredProposal(Table, table=True):
    __tablename__ = "proposals"

    number: int = Field(default=None, sa_column=Column(Integer, Identity(), primary_key=True))
    sheet_id: str
    prices: PriceVersion = document(PriceVersion)
    state: Literal["open", "superseded", "published"] = Field(sa_type=String)
    published_by: str | None = None


class AcceptedQuote(Table, table=True):
    __tablename__ = "quotes"

    quote_id: str = Field(primary_key=True)
    contract_id: str = Field(index=True)
    acceptance: Acceptance = document(Acceptance)
    event: QuoteAccepted = document(QuoteAccepted)


class UsedOption(Table, table=True):
    """Its key is why no option is credited twice."""

    __tablename__ = "used_options"

    option_id: str = Field(primary_key=True)
    quote_id: str
