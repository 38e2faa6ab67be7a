"""Processes for work that would block the event loop.

The standard library's pool cannot stop one call that hangs, and fails every call when one process dies.
"""

import asyncio
import os
import pickle
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self, TypeVar, cast

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_notifications.pool_worker import LENGTH_BYTES, framed

T = TypeVar("T")

TIMEOUT_S = 120.0
CALLS_PER_PROCESS = 2000  # bounds whatever a renderer caches

_STOPPED = Code("renderer_stopped", "the renderer was stopped after {seconds:number} s")
_CRASHED = Code("renderer_crashed", "the renderer crashed twice")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Pool:
    """A process is started when a call finds none free."""

    def __init__(self, size: int | None = None, timeout_s: float = TIMEOUT_S) -> None:
        self.size, self.timeout_s = size or cores(), timeout_s
        self._places = asyncio.Semaphore(self.size)
        self._free: list[Process] = []
        self._calls: dict[Process, int] = {}

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await asyncio.gather(*map(self._stop, list(self._calls)))

    async def call(self, function: Callable[..., T], *arguments: object) -> T:
        """Raises a Refusal if the function raises anything, takes too long or twice ends its process."""
        async with self._places:
            request = framed((function, arguments))
            for is_second_try in (False, True):  # the first process may have died of something else
                process = self._free.pop() if self._free and not is_second_try else await self._start()
                try:
                    problem, result = await self._ask(process, request)
                except TimeoutError:
                    raise Refusal(_STOPPED(seconds=f"{self.timeout_s:g}")) from None
                except (asyncio.IncompleteReadError, ConnectionError):
                    continue
                if problem:
                    raise Refusal(problem)
                return cast(T, result)
        raise Refusal(_CRASHED())

    async def _start(self) -> Process:
        command = (sys.executable, "-P", "-m", "heatbill_notifications.pool_worker")
        environment = os.environ | {"RAYON_NUM_THREADS": "1"}  # Typst's threads; there is a process for each core.
        # In a session of its own, so that Ctrl-C is not taken for a document's failure.
        process = await asyncio.create_subprocess_exec(
            *command, stdin=PIPE, stdout=PIPE, env=environment, start_new_session=True
        )
        self._calls[process] = 0
        return process

    async def _ask(self, process: Process, request: bytes) -> Any:
        assert process.stdin and process.stdout  # noqa: PT018
        try:
            async with asyncio.timeout(self.timeout_s):
                process.stdin.write(request)
                await process.stdin.drain()
                length = int.from_bytes(await process.stdout.readexactly(LENGTH_BYTES))
                reply = pickle.loads(await process.stdout.readexactly(length))
        except Exception:
            await self._stop(process)
            raise
        self._calls[process] += 1
        if self._calls[process] < CALLS_PER_PROCESS:
            self._free.append(process)
        else:
            await self._stop(process)
        return reply

    async def _stop(self, process: Process) -> None:
        with suppress(ProcessLookupError):
            process.kill()
        await process.communicate()
        self._calls.pop(process, None)
