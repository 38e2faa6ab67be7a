"""`heatbill service` and `heatbill serve` as processes, forked from one that has imported their modules."""

import asyncio
import multiprocessing
import os
import sys
import threading
from contextlib import suppress
from itertools import count

import httpx

from heatbill_cli import wiring
from heatbill_cli.main import main
from heatbill_runtime.local.child import free_ports

EMBEDDED = "serve"
STOP_TIMEOUT_S = 40

_forks = multiprocessing.get_context("forkserver")
_forks.set_forkserver_preload(
    [__name__, "heatbill_cli.serving", "heatbill_runtime.kafka", *(f"heatbill_{each}.service" for each in wiring.NAMES)]
)


def _run_command(arguments, environment, log):
    def end_with_the_harness():
        multiprocessing.parent_process().join()
        os._exit(1)

    os.setsid()  # so that Ctrl-C reaches only the harness
    threading.Thread(target=end_with_the_harness, daemon=True).start()
    with log.open("ab") as output:
        os.dup2(output.fileno(), 1)
        os.dup2(output.fileno(), 2)
    os.environ.update(environment)
    sys.argv = ["heatbill", *arguments]
    main()


class Process:
    def __init__(self, service, name, settings, logs):
        [port] = free_ports(1)
        self.service, self.name, self.address = service, name, f"http://127.0.0.1:{port}"
        # By its name, PostgreSQL tells which process a transaction belongs to.
        named = settings.model_copy(update={"database": f"{settings.database}&application_name={name}"})
        command = [EMBEDDED] if service == EMBEDDED else ["service", service]
        arguments = [*command, "--port", str(port), "--no-scheduler"]
        self.os = _forks.Process(target=_run_command, args=(arguments, named.environment(), logs / f"{name}.log"))
        self.os.start()


class Fleet:
    """Nothing is started again unasked: a process that ends by itself, or will not stop, is a failure."""

    def __init__(self, settings, logs, http):
        self.settings, self.logs, self.http = settings, logs, http
        self.running, self._numbers = [], count(1)

    def of(self, service):
        return [each for each in self.running if each.service in (service, EMBEDDED)]

    async def start(self, *services):
        new = [Process(each, f"{each}-{next(self._numbers)}", self.settings, self.logs) for each in services]
        self.running += new
        for process in new:
            while not await self._is_ready(process):
                await asyncio.sleep(0.1)

    async def stop(self, *processes):
        for process in processes:
            self.running.remove(process)
            process.os.terminate()
        try:
            with suppress(TimeoutError):
                async with asyncio.timeout(STOP_TIMEOUT_S):
                    while any(each.os.is_alive() for each in processes):
                        await asyncio.sleep(0.05)
            unclean = {each.name: each.os.exitcode for each in processes if each.os.exitcode != 0}
            assert not unclean, f"these did not stop in order: {unclean}"
        finally:
            _kill(processes)

    def kill(self, *processes):
        self.running = [each for each in self.running if each not in processes]
        _kill(processes)

    async def watch(self):
        while True:
            for each in self.running:
                assert each.os.is_alive(), f"{each.name} ended by itself, with status {each.os.exitcode}"
            await asyncio.sleep(0.5)

    async def _is_ready(self, process):
        with suppress(httpx.TransportError):
            return (await self.http.get(f"{process.address}/healthz")).is_success
        return False


def _kill(processes):
    for each in processes:
        each.os.kill()
    for each in processes:
        each.os.join()
