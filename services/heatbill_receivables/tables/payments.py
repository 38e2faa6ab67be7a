"""Payments, and what finds their owners."""

from datetime import date
from decimal import Decimal
from typing import Literal

from sqlalchemy import Index, String, text
from sqlmodel import Field

from heatbill_contracts.messages import Params
from heatbill_contracts.receivables import Payment
from heatbill_receivables.tables.base import Table
from heatbill_runtime.columns import document

PaymentStatus = Literal["booked", "waiting", "ignored", "returned"]


class StoredPayment(Table, table=True):
    __tablename__ = "payments"
    __table_args__ = (
        Index("payments_of_a_day", "contract_id", "paid_on"),
        Index("payments_waiting", "payment_id", postgresql_where=text("status = 'waiting'")),
    )

    payment_id: str = Field(primary_key=True)
    paid_on: date
    payment: Payment = document(Payment)
    is_return: bool
    """Money that went back, and whose payment we could not find."""
    status: PaymentStatus = Field(sa_type=String)
    contract_id: str | None
    """The first, if it is shared by several."""
    bookings: int
    """The number of its latest booking, which rises when a clerk moves it."""
    note: str
    code: str | None
    params: Params = document(Params, sa_column_kwargs={"server_default": "{}"})


class SharedPayment(Table, table=True):
    """The further contracts of a payment that is booked to several."""

    __tablename__ = "shared_payments"

    payment_id: str = Field(primary_key=True)
    contract_id: str = Field(primary_key=True, index=True)


class Reference(Table, table=True):
    """What a payer may write to name a customer, a contract or a bill."""

    __tablename__ = "payer_references"

    key: str = Field(primary_key=True)
    contract_id: str = Field(primary_key=True, index=True)
    name: str
    item: str | None
    amount: Decimal | None
