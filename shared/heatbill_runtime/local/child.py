"""A child process that never outlives this one."""

import asyncio
import ctypes
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from heatbill_contracts.problems import Refusal

STOP_TIMEOUT_S = 60
_PR_SET_PDEATHSIG = 1


@dataclass(eq=False)
class Child:
    name: str
    process: "subprocess.Popen[bytes]"
    log: Path | None
    stop_signal: signal.Signals = signal.SIGTERM
    is_told_to_stop: bool = False

    def tell_to_stop(self) -> None:
        """Only once, since a second signal would cut its shutdown short."""
        if not self.is_told_to_stop:
            self.is_told_to_stop = True
            self.process.send_signal(self.stop_signal)

    def check(self) -> None:
        if self.process.poll() is not None:
            raise self._failure(f"stopped with status {self.process.returncode}")

    def wait_until(self, ready: Callable[[], object], timeout_s: float) -> None:
        deadline = time.monotonic() + timeout_s
        while not ready():
            self.check()
            if time.monotonic() > deadline:
                raise self._failure(f"was not ready after {timeout_s} s")
            time.sleep(0.02)

    async def watch(self) -> None:
        """Fails when the process ends."""
        while True:
            self.check()
            await asyncio.sleep(0.5)

    def _failure(self, what: str) -> Refusal:
        last_lines = self.log.read_text(errors="replace").splitlines()[-10:] if self.log else []
        return Refusal("\n".join([f"{self.name} {what}", *last_lines]))


@contextmanager
def start(
    name: str,
    command: Sequence[str | Path],
    *,
    log: Path | None = None,
    stop_signal: signal.Signals = signal.SIGTERM,
    **options: Any,
) -> Iterator[Child]:
    """In a process group of its own, so that Ctrl-C reaches only us, and we stop things in order."""
    with (log or Path(os.devnull)).open("ab") as output:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output if log else None,
            process_group=0,
            preexec_fn=_on_parent_death(stop_signal),
            **options,
        )
    child = Child(name, process, log, stop_signal)
    try:
        yield child
    finally:
        child.tell_to_stop()
        try:
            process.wait(STOP_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def _on_parent_death(stop_signal: signal.Signals) -> Callable[[], object] | None:
    """Linux signals the child even when this process is killed outright."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, int(stop_signal))


def free_ports(count: int) -> list[int]:
    listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [listener.getsockname()[1] for listener in listeners]
    for listener in listeners:
        listener.close()
    return ports
