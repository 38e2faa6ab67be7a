"""The order of documents. The default series sorts by its text, and a utility's own follow in the order of issue."""

from typing import Any, TypeVar

from sqlalchemy import func, literal, tuple_
from sqlmodel import col, select
from sqlmodel.sql.expression import SelectOfScalar

from heatbill_billing.tables import CreditNote, Invoice, Reversal
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import Page, Paging

Numbered = TypeVar("Numbered", Invoice, Reversal, CreditNote)


def in_order(table: type[Numbered]) -> tuple[Any, Any]:
    """The columns to order by."""
    return col(table.sequence), col(table.number)


def beyond(table: type[Numbered], number: str, *, backwards: bool = False) -> Any:
    """The condition for the documents that come after that number, or before it."""
    sequence = select(col(table.sequence)).where(col(table.number) == number).correlate(None).scalar_subquery()
    place, start = tuple_(*in_order(table)), tuple_(func.coalesce(sequence, 0), literal(number))
    return place < start if backwards else place > start


async def page_of_events(
    work: Work, paging: Paging, table: type[Numbered], query: SelectOfScalar[Numbered], *, backwards: bool = False
) -> Page[Any]:
    if paging.after:
        query = query.where(beyond(table, paging.after, backwards=backwards))
    columns = (column.desc() if backwards else column for column in in_order(table))
    rows = await work.session.exec(query.order_by(*columns).limit(paging.limit + 1))
    found = Page.of(rows.all(), paging.limit, lambda row: row.number)
    return Page(items=[row.event for row in found.items], next=found.next)
