from datetime import date
from decimal import Decimal

from sqlalchemy import MetaData
from sqlmodel import Field, SQLModel

SCHEMA = "receivables"


class Table(SQLModel):
    metadata = MetaData(schema=SCHEMA)


class StoredPayment(Table, table=True):
    __tablename__ = "payments"

    payment_id: str = Field(primary_key=True)
    contract_id: str = Field(index=True)
    paid_on: date
    amount: Decimal
    instalment_for: date | None
    deducted_by: str | None
