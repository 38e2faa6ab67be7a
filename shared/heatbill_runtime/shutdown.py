"""Stopping in order: no step of work begins, and those under way may finish.

Nothing depends on it. A step that is cut off is rolled back, and done again by the next process.
"""

import asyncio
from collections.abc import AsyncIterator, Coroutine
from contextlib import asynccontextmanager
from contextvars import ContextVar, copy_context
from typing import Any

from heatbill_runtime.logs import log

STEPS_S = 10
REQUESTS_S = 10
_LEAVING_S = 2


class Shutdown:
    def __init__(self) -> None:
        self.has_begun = False
        self.steps = 0
        self.is_drained = asyncio.Event()

    async def run(self, server: Coroutine[Any, Any, None]) -> None:
        """When this is cancelled, the server is cancelled only after its steps."""
        context = copy_context()
        context.run(_current.set, self)
        running = asyncio.create_task(server, context=context)
        try:
            await asyncio.shield(running)
        finally:
            if not running.done():
                await self._stop(running)

    async def _stop(self, running: asyncio.Task[None]) -> None:
        log.info("stopping")
        self.has_begun = True
        try:
            async with asyncio.timeout(STEPS_S):
                while self.steps:
                    await asyncio.sleep(0.02)
        except TimeoutError:
            log.warning("%d steps were not finished after %d s, and are rolled back", self.steps, STEPS_S)
        self.is_drained.set()
        # The second time is for whatever still waits, such as for a broker that is away.
        for patience_s in (REQUESTS_S + _LEAVING_S, _LEAVING_S):
            running.cancel()
            await asyncio.wait([running], timeout=patience_s)
        log.info("stopped")


_current: ContextVar[Shutdown | None] = ContextVar("shutdown", default=None)
"""None outside a server, and inside a step: what that has begun belongs to it."""


@asynccontextmanager
async def step() -> AsyncIterator[None]:
    if (shutdown := _current.get()) is None:
        yield
        return
    if shutdown.has_begun:
        await shutdown.is_drained.wait()
        raise asyncio.CancelledError  # On Kafka, this leaves the offsets as they are.
    token = _current.set(None)
    shutdown.steps += 1
    try:
        yield
    finally:
        shutdown.steps -= 1
        _current.reset(token)
