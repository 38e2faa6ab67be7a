"""All numbered documents as one list (Rechnungsausgangsbuch), and what they add up to by year.

Each has a short row, which a trigger adds with the document, so that no list reads a whole bill. Credit notes and
reversals are negative, and so every sum is what stands billed.
"""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from fastapi import APIRouter, Query
from pydantic import BaseModel
from sqlalchemy import BigInteger, Index, Integer, String, cast, func, text
from sqlmodel import Field, select

from heatbill_billing.tables import SCHEMA, Reversal, Table
from heatbill_contracts.values import Id, Money, Text
from heatbill_runtime.columns import columns_of, select_all
from heatbill_runtime.database import Work
from heatbill_runtime.web.listing import Days, Listing, View, alphabetical, mentions
from heatbill_runtime.web.routes import transaction

Kind = Literal["period", "interim", "move_out", "connection", "one_off", "credit_note", "reversal"]
Sort = Literal["issued_on", "number", "name", "last_day", "kwh", "net", "gross"]

router = APIRouter()
Transaction = Annotated[Work, transaction(SCHEMA)]


class StoredRow(Table, table=True):
    __tablename__ = "invoice_list"
    __table_args__ = (
        Index("invoice_list_by_day", "issued_on", "sequence", "number"),
        Index("invoice_list_corrections", "original", postgresql_where=text("original IS NOT NULL")),
    )

    number: str = Field(primary_key=True)
    sequence: int = Field(sa_type=BigInteger)
    contract_id: str
    original: str | None
    kind: Kind = Field(sa_type=String)
    name: str
    issued_on: date
    first_day: date
    last_day: date
    kwh: int = Field(sa_type=BigInteger)
    net: Decimal
    gross: Decimal
    balance: Decimal | None


_ROW = columns_of(StoredRow)


class InvoiceRow(BaseModel):
    number: str
    contract_id: str
    original: str | None = Field(description="Of a credit note or a reversal, the bill that it corrects.")
    kind: Kind
    name: str
    issued_on: date
    first_day: date
    last_day: date
    kwh: int
    net: Money
    gross: Money
    balance: Money | None = Field(description="Of a bill, `gross` less the instalments that it deducts.")
    is_reversed: bool


class BilledYear(BaseModel):
    year: int = Field(description="In which the billed days end.")
    kwh: int
    net: Money
    gross: Money


@router.get("/invoice-list")
async def browse_invoices(
    view: View,
    days: Days,
    work: Transaction,
    sort: Sort = "issued_on",
    q: Text | None = None,
    kind: Kind | None = None,
    year: Annotated[int | None, Query(ge=1900, le=2199, description="In which the billed days end.")] = None,
    number: Id | None = None,
) -> Listing[InvoiceRow]:
    """Bills, credit notes and reversals. `first_day` and `last_day` are about the day of issue."""
    is_reversed = select(Reversal.number).where(Reversal.original == func.coalesce(_ROW.original, _ROW.number)).exists()
    columns = (_ROW[name] for name in InvoiceRow.model_fields if name in _ROW)
    query = select_all(*columns, (is_reversed & (_ROW.kind != "reversal")).label("is_reversed"))
    query = query.where(days.include(_ROW.issued_on), mentions(q, _ROW.name, _ROW.contract_id, _ROW.number))
    if kind:
        query = query.where(_ROW.kind == kind)
    if year:
        query = query.where(_ROW.last_day.between(date(year, 1, 1), date(year, 12, 31)))
    if number:
        query = query.where(_ROW.number == number)
    keys = {"number": [], "name": [alphabetical(_ROW.name)]}.get(sort, [_ROW[sort]])
    return await view.of(work, query, InvoiceRow, [*keys, _ROW.sequence, _ROW.number], ("kwh", "net", "gross"))


@router.get("/billed-years")
async def list_billed_years(work: Transaction) -> list[BilledYear]:
    """What stands billed for each year of supply, the earliest first."""
    year = cast(func.date_part("year", _ROW.last_day), Integer).label("year")
    sums = (func.sum(_ROW[name]).label(name) for name in ("kwh", "net", "gross"))
    rows = await work.session.exec(select_all(year, *sums).group_by("year").order_by("year"))
    return [BilledYear(year=year, kwh=kwh, net=net, gross=gross) for year, kwh, net, gross in rows]
