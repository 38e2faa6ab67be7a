"""What the services' routes share: the transaction, paging and "not found"."""

import asyncio
import re
import tempfile
from collections.abc import AsyncIterator, Callable, Sequence
from pathlib import Path
from typing import Annotated, Any, Generic, TypeVar

from fastapi import Body, Depends, HTTPException, Query, Request
from pydantic import AfterValidator, BaseModel, Field, StringConstraints
from sqlmodel import col
from sqlmodel.sql.expression import SelectOfScalar

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.values import Id
from heatbill_runtime.access.callers import Caller
from heatbill_runtime.access.holdings import Holding
from heatbill_runtime.database import Work

MAX_BATCH = 10_000
T = TypeVar("T")
R = TypeVar("R")

_BAD_FILE_NAME = Code("bad_file_name", "give a file's name without its folder, of up to 60 characters")
_NO_SUCH_THING = Code("not_found", "there is no {what}")
_NOT_YOURS = Code("not_your_contract", "you have no such contract")

FILE_BODY = {
    "requestBody": {"content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}}
}
"""For the `openapi_extra` of a route whose body is a file."""


def _plain_name(name: str) -> str:
    if not re.fullmatch(r"[^./\\\x00-\x1f][^/\\\x00-\x1f]{0,59}", name):
        raise ValueError(_BAD_FILE_NAME())
    return name


FileName = Annotated[str, AfterValidator(_plain_name), Query(description="For messages.")]
Cursor = Annotated[str, StringConstraints(max_length=400, pattern=r"^[^\x00]*$")]
Batch = Annotated[list[T], Body(min_length=1, max_length=MAX_BATCH)]


def transaction(service: str) -> Any:
    """A route's Work: the request's transaction, which commits before the reply is sent."""

    async def of_request(request: Request) -> Work:
        work: Work = request.state.work
        request.state.services.add(service)
        return work.of(service)

    return Depends(of_request)


async def _caller(request: Request) -> Caller:
    caller: Caller = request.state.caller
    return caller


Calling = Annotated[Caller, Depends(_caller)]


async def _own_holding(
    caller: Calling,
    contract_id: Annotated[
        Id | None, Query(description="One of the customer's contracts. Left out: the first.")
    ] = None,
) -> Holding:
    return found(caller.holding(contract_id), _NOT_YOURS())


OwnHolding = Annotated[Holding, Depends(_own_holding)]
"""For routes under /me/: one of the contracts that the credential holds, and never any other."""


async def _own_contract(holding: OwnHolding) -> str:
    return holding.contract_id


OwnContract = Annotated[str, Depends(_own_contract)]


async def _hide_body(request: Request) -> None:
    request.state.secrecy.hide_body()


async def _hide_reply(request: Request) -> None:
    request.state.secrecy.of_reply = True


SECRET_BODY = Depends(_hide_body)
"""For a route's `dependencies`: neither its body nor a hash of that is kept, in the audit log or for a repeat."""
SECRET_REPLY = Depends(_hide_reply)
"""For a route's `dependencies`: its reply is not kept, so a repeat is refused."""


async def _upload(request: Request, name: FileName = "upload") -> AsyncIterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        await asyncio.to_thread(Path(folder, name).write_bytes, await request.body())
        yield Path(folder, name)


Upload = Annotated[Path, Depends(_upload, scope="function")]
"""The request's body as a file. Read it by `heatbill_tables.limited`, so that no file can stop the server."""


class Page(BaseModel, Generic[T]):
    items: Sequence[T]
    next: str | None = Field(description="Pass it as `after` for the next page. None on the last.")

    @staticmethod
    def of(items: Sequence[R], limit: int, key: Callable[[R], object]) -> "Page[R]":
        """From one item more than the page holds, if there is one."""
        return Page(items=items[:limit], next=str(key(items[limit - 1])) if len(items) > limit else None)


class _Paging:
    def __init__(self, after: Cursor | None = None, limit: Annotated[int, Query(ge=1, le=1000)] = 100) -> None:
        self.after, self.limit = after, limit

    async def page(
        self, work: Work, query: SelectOfScalar[R], key: Any, item: Callable[[R], T], *, backwards: bool = False
    ) -> Page[T]:
        """`query` selects whole rows, and `key` is a text column that is unique among them."""
        if self.after:
            query = query.where(col(key) < self.after if backwards else col(key) > self.after)
        rows = await work.session.exec(query.order_by(col(key).desc() if backwards else key).limit(self.limit + 1))
        page = Page.of(rows.all(), self.limit, lambda row: getattr(row, key.key))
        return Page(items=list(map(item, page.items)), next=page.next)


Paging = Annotated[_Paging, Depends()]


async def _window(
    offset: Annotated[int, Query(ge=0, lt=2**31)] = 0, limit: Annotated[int | None, Query(ge=1, le=1000)] = None
) -> slice:
    return slice(offset, offset + limit if limit else None)


Window = Annotated[slice, Depends(_window)]
"""Paging for a reply that is a plain list."""


def found(thing: T | None, what: str) -> T:
    """`what` is the message to give if there is none. Plain text names the thing instead."""
    if thing is None:
        raise HTTPException(404, what if isinstance(what, Message) else _NO_SUCH_THING(what=what))
    return thing
