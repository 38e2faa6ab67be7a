"""The `heatbill` command as a process."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import httpx
import psutil

from heatbill_runtime.local.child import free_ports

COMMAND = [sys.executable, "-m", "heatbill_cli"]


def heatbill(*args, env=None, **options):
    command = [*COMMAND, *map(str, args)]
    return subprocess.run(command, capture_output=True, text=True, timeout=600, env=os.environ | (env or {}), **options)


@contextmanager
def started(*args, env=None, command=COMMAND, **options):
    arguments = [*command, *map(str, args)]
    with subprocess.Popen(
        arguments, stdout=subprocess.PIPE, text=True, env=os.environ | (env or {}), **options
    ) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def serving(*args, env=None):
    """`heatbill serve` or `heatbill service`, once it is ready, with a client for it."""
    [port] = free_ports(1)
    with (
        started(*args, "--port", port, env=env) as process,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False) as client,
    ):

        def is_ready():
            assert process.poll() is None, "the server ended"
            with suppress(httpx.TransportError):
                return client.get("/healthz").status_code == 200
            return False

        wait_for(is_ready)
        yield process, client


def wait_for(condition, patience_s=120):
    deadline = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.05)
    return result


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True)


def any_alive(processes):
    def is_alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        return False

    return any(map(is_alive, processes))
