"""Reading an upload in a process of its own, under limits of time and memory.

A thread would share the server's memory and its interpreter, and could not be stopped. A reader is a function at the
top of a module, and its arguments and its result are pickled. A process serves one file at a time, and is kept for the
next, since its imports cost more than most files do.
"""

import asyncio
import atexit
import pickle
import signal
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, ParamSpec, TypeVar

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem, Refusal

MAX_CPU_S = 120.0
MAX_MEMORY_MB = 600
MAX_AT_ONCE = 2
"""Further uploads wait their turn."""
MAX_KEPT_MB = 200
"""A process that has grown beyond this is not kept."""
OUT_OF_MEMORY = 3
"""The process's exit status."""

P = ParamSpec("P")
T = TypeVar("T")

_TOO_SLOW = Code("reading_takes_too_long", "reading it takes longer than the limit of {max_s:number} seconds; split it")
_TOO_BIG = Code("reading_needs_too_much", "reading it needs more memory than the limit of {max_mb:number} MB; split it")


class Job(NamedTuple):
    read: Callable[[], Any]
    max_cpu_s: float


class Outcome(NamedTuple):
    result: Any
    error: Exception | None
    peak_mb: float


async def read_limited(name: str, reader: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    """What `reader` returns or raises. Past a limit, a Refusal of the file with that name."""
    job = Job(partial(reader, *args, **kwargs), MAX_CPU_S)
    result: T = await asyncio.get_running_loop().run_in_executor(_turns, _run, name, job)
    return result


async def each_limited(name: str, reader: Callable[P, Iterable[T]], *args: P.args, **kwargs: P.kwargs) -> Iterator[T]:
    """For a reader that yields much. Each item stays pickled, and so small, until it is asked for."""
    return map(pickle.loads, await read_limited(name, _pickled_each, partial(reader, *args, **kwargs)))


def _pickled_each(read: Callable[[], Iterable[object]]) -> list[bytes]:
    return list(map(pickle.dumps, read()))


class _Process:
    def __init__(self) -> None:
        command = (sys.executable, "-P", "-m", "heatbill_tables.limited_process")
        # In a session of its own, Ctrl-C does not reach it. It ends when its input does.
        self._child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)

    @property
    def is_alive(self) -> bool:
        return self._child.poll() is None

    def run(self, job: Job) -> Outcome | int:
        """Or the exit status, if the job was the end of the process."""
        assert self._child.stdin and self._child.stdout  # noqa: PT018
        try:
            pickle.dump(job, self._child.stdin)
            self._child.stdin.flush()
            outcome: Outcome = pickle.load(self._child.stdout)
        except (BrokenPipeError, EOFError, pickle.UnpicklingError):
            return self._child.wait()
        return outcome

    def stop(self) -> None:
        with suppress(BrokenPipeError), self._child:
            self._child.kill()


_turns = ThreadPoolExecutor(MAX_AT_ONCE, "upload")
_idle = deque[_Process]()


def _run(name: str, job: Job) -> Any:
    process, outcome = _idle_or_new(), None
    try:
        outcome = process.run(job)
    finally:
        if isinstance(outcome, Outcome) and outcome.peak_mb <= MAX_KEPT_MB and not _idle:
            _idle.append(process)
        else:
            process.stop()
    if isinstance(outcome, int):
        raise _cause_of_end(name, outcome)
    if outcome.error:
        raise outcome.error
    return outcome.result


def _idle_or_new() -> _Process:
    with suppress(IndexError):
        if (process := _idle.pop()).is_alive:
            return process
        process.stop()
    return _Process()


def _cause_of_end(name: str, status: int) -> Exception:
    if status == -signal.SIGPROF:
        return Refusal(Problem(name, _TOO_SLOW(max_s=f"{MAX_CPU_S:g}")))
    if status in (OUT_OF_MEMORY, -signal.SIGABRT):  # a library in Rust aborts when it gets no memory
        return Refusal(Problem(name, _TOO_BIG(max_mb=MAX_MEMORY_MB)))
    return RuntimeError(f"the process that reads uploads ended with status {status}")


@atexit.register
def _stop_idle() -> None:
    while _idle:
        _idle.pop().stop()
