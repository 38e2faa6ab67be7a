"""A server that starts before its database or its broker waits for them, and meanwhile answers its probes."""

import asyncio
import socket
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager
from typing import TypeVar

from starlette.responses import JSONResponse
from starlette.types import Receive, Scope, Send

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem
from heatbill_runtime.faults import back_off, pauses
from heatbill_runtime.outages import Away
from heatbill_runtime.web.refusals import refusal
from heatbill_runtime.web.server import serve

T = TypeVar("T")

LONGEST_PAUSE_S = 5

_STARTING = Code("server_starting", "heatbill waits for its database or its broker; send the same request again later")


class _Waiting:
    """The HTTP application until the real one can start."""

    def __init__(self, part: str) -> None:
        self.part = part

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["path"] == "/livez":
            reply = JSONResponse({"status": "alive"})
        elif scope["path"] == "/readyz":
            reply = JSONResponse({"status": "waiting", "for": [self.part]}, 503)
        else:
            reply = refusal(503, Problem("", _STARTING()), headers={"Retry-After": str(LONGEST_PAUSE_S)})
        await reply(scope, receive, send)

    @asynccontextmanager
    async def served_at(self, listener: socket.socket) -> AsyncIterator[None]:
        with listener.dup() as own:  # the HTTP server closes what it is given
            serving = asyncio.create_task(serve(self, own))
            try:
                yield
            finally:
                serving.cancel()
                await asyncio.wait([serving])


async def enter_patiently(
    stack: AsyncExitStack, opening: Callable[[], AbstractAsyncContextManager[T]], listener: socket.socket
) -> T:
    """Tries again for as long as a part is away. Any other refusal, such as of a password, ends the wait."""
    try:
        return await stack.enter_async_context(opening())
    except Away as away:
        waiting, cause = _Waiting(away.part), str(away)
    waits = pauses()
    async with waiting.served_at(listener):
        while True:
            await back_off("starting", cause, min(next(waits), LONGEST_PAUSE_S))
            try:
                return await stack.enter_async_context(opening())
            except Away as away:
                waiting.part, cause = away.part, str(away)
