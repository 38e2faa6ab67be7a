"""Numbered documents for the API, a page at a time."""

from typing import Any

from sqlmodel.sql.expression import SelectOfScalar

from heatbill_billing.numbering.order import Numbered, beyond, in_order
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import Page, Paging


async def page_of_events(
    work: Work, paging: Paging, table: type[Numbered], query: SelectOfScalar[Numbered], *, backwards: bool = False
) -> Page[Any]:
    if paging.after:
        query = query.where(beyond(table, paging.after, backwards=backwards))
    columns = (column.desc() if backwards else column for column in in_order(table))
    rows = await work.session.exec(query.order_by(*columns).limit(paging.limit + 1))
    found = Page.of(rows.all(), paging.limit, lambda row: row.number)
    return Page(items=[row.event for row in found.items], next=found.next)
