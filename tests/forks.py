"""The `heatbill` command in a process that is forked from one with the services imported.

A new interpreter spends two seconds on these imports, and the tests start hundreds. A fork has its own process id,
environment, signals and streams, and imports `heatbill_cli` afresh, which looks at its terminal as it does so.
"""

import gc
import multiprocessing
import os
import runpy
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from heatbill_cli import wiring

_LIBRARIES = ["alembic.command", "asyncpg", "rich.progress", "sqlalchemy.dialects.postgresql", "typer", "uvicorn"]
_SERVICES = [f"heatbill_{name}.{module}" for name in wiring.NAMES for module in ("service", "api")]
_SHARED = ["heatbill_console.app", "heatbill_runtime.kafka", "heatbill_runtime.web.app"]

_forks = multiprocessing.get_context("forkserver")
_forks.set_forkserver_preload([__name__, *_LIBRARIES, *_SERVICES, *_SHARED])
# An exit status can be read only once, and starting a process looks at those of all others.
_reading_status = threading.Lock()


class Fork:
    """As much of `subprocess.Popen` as the tests use. Unless files are given, stdout is a pipe and stderr is ours."""

    def __init__(self, arguments, *, env, cwd=None, stdout=None, stderr=None):
        self.args, self.stdout = ["heatbill", *arguments], None
        if stdout is None:
            reading_end, writing_end = os.pipe()
            self.stdout = os.fdopen(reading_end)
        else:
            writing_end = os.dup(stdout.fileno())
        # A Connection is how multiprocessing hands a file descriptor over.
        with Connection(writing_end) as output, Connection(os.dup(stderr.fileno() if stderr else 2)) as errors:
            self._process = _forks.Process(target=_run, args=(self.args, dict(env), cwd, output, errors))
            with _reading_status:
                self._process.start()
        self.pid = self._process.pid

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.stdout:
            self.stdout.close()
        self.wait()

    @property
    def returncode(self):
        with _reading_status:
            return self._process.exitcode

    def poll(self):
        return self.returncode

    def wait(self, timeout=None):
        wait([self._process.sentinel], timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.returncode

    def send_signal(self, number):
        if self.returncode is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)


def _run(arguments, environment, cwd, output, errors):
    gc.freeze()  # or the collector would touch, and so copy, all the memory that is shared
    os.setsid()  # so that Ctrl-C reaches only the tests
    threading.Thread(target=_end_with_the_tests, daemon=True).start()
    for number, stream in enumerate((output, errors), start=1):
        os.dup2(stream.fileno(), number)
        stream.close()
    # The inherited objects remember what kind of file they were on.
    sys.stdout = os.fdopen(1, "w", closefd=False)
    sys.stderr = os.fdopen(2, "w", buffering=1, errors="backslashreplace", closefd=False)
    os.environ.clear()
    os.environ.update(environment)
    os.chdir(cwd or ".")
    sys.argv = arguments
    runpy.run_module("heatbill_cli", run_name="__main__")


def _end_with_the_tests():
    multiprocessing.parent_process().join()
    os._exit(1)
