"""What the services' routes share: the transaction, paging and "not found"."""

import re
from collections.abc import AsyncIterator, Callable, Sequence
from typing import Annotated, Any, Generic, TypeVar

from fastapi import Body, Depends, HTTPException, Query, Request
from pydantic import AfterValidator, BaseModel, Field
from sqlmodel import col
from sqlmodel.sql.expression import SelectOfScalar

from heatbill_contracts.values import Text
from heatbill_runtime.database import Database, Work

MAX_BATCH = 10_000
T = TypeVar("T")
R = TypeVar("R")

FILE_BODY = {
    "requestBody": {"content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}}
}
"""For the `openapi_extra` of a route whose body is a file."""


def _plain_name(name: str) -> str:
    if not re.fullmatch(r"[^./\\\x00-\x1f][^/\\\x00-\x1f]{0,59}", name):
        raise ValueError("give a file's name without its folder, of up to 60 characters")
    return name


FileName = Annotated[str, AfterValidator(_plain_name), Query(description="For messages.")]
Batch = Annotated[list[T], Body(min_length=1, max_length=MAX_BATCH)]


def transaction(service: str) -> Any:
    """A route's Work. It commits before the reply is sent, so what is acknowledged is stored."""

    async def open_work(request: Request) -> AsyncIterator[Work]:
        database: Database = request.app.state.database
        async with database.work(service) as work:
            yield work
        if request.method != "GET":
            database.wake(service)

    return Depends(open_work, scope="function")


class Page(BaseModel, Generic[T]):
    items: Sequence[T]
    next: str | None = Field(description="Pass it as `after` for the next page. None on the last.")


class _Paging:
    def __init__(self, after: Text | None = None, limit: Annotated[int, Query(ge=1, le=1000)] = 100) -> None:
        self.after, self.limit = after, limit

    async def page(self, work: Work, query: SelectOfScalar[R], key: Any, item: Callable[[R], T]) -> Page[T]:
        """`query` selects whole rows, and `key` is a text column that is unique among them."""
        query = query.where(col(key) > (self.after or "")).order_by(key).limit(self.limit + 1)
        rows = (await work.session.exec(query)).all()
        last = getattr(rows[self.limit - 1], key.key) if len(rows) > self.limit else None
        return Page(items=[item(row) for row in rows[: self.limit]], next=last)


Paging = Annotated[_Paging, Depends()]


def found(thing: T | None, what: str) -> T:
    if thing is None:
        raise HTTPException(404, f"there is no {what}")
    return thing
