"""Direct debits."""

from datetime import date
from decimal import Decimal

from sqlmodel import Field

from heatbill_receivables.tables.base import Table


class Collection(Table, table=True):
    """A direct-debit file, as it was handed out."""

    __tablename__ = "collections"

    collection_id: str = Field(primary_key=True)
    created_on: date
    collect_on: date
    debits: int
    total: Decimal
    file: bytes


class DebitItem(Table, table=True):
    """Its key is why no item is collected twice. The items of one direct debit share its end-to-end id."""

    __tablename__ = "debits"

    contract_id: str = Field(primary_key=True)
    item: str = Field(primary_key=True)
    end_to_end_id: str = Field(index=True)
    collection_id: str = Field(index=True)
    collect_on: date
    amount: Decimal
