"""`heatbill service` and `heatbill serve` as processes, forked from one that has imported their modules."""

import asyncio
import os
import subprocess
from contextlib import suppress
from itertools import count

import httpx

from heatbill_runtime.local.child import free_ports
from tests.forks import Fork

EMBEDDED = "serve"
STOP_TIMEOUT_S = 40


class Process:
    def __init__(self, service, name, port, settings, logs, release):
        self.service, self.name, self.address = service, name, f"http://127.0.0.1:{port}"
        # By its name, PostgreSQL tells which process a transaction belongs to.
        named = settings.model_copy(update={"database": f"{settings.database}&application_name={name}"})
        command = [EMBEDDED] if service == EMBEDDED else ["service", service]
        arguments = [*command, "--port", str(port), "--no-scheduler"]
        with (logs / f"{name}.log").open("ab") as log:
            options = {"env": os.environ | named.environment(), "stdout": log, "stderr": log}
            self.os = subprocess.Popen([release, *arguments], **options) if release else Fork(arguments, **options)


class Fleet:
    """Nothing is started again unasked: a process that ends by itself, or will not stop, is a failure."""

    def __init__(self, settings, logs, http, release=None):
        self.settings, self.logs, self.http = settings, logs, http
        self.release = release
        """The command of an earlier release, until the upgrade."""
        self.running, self._numbers = [], count(1)

    def of(self, service):
        return [process for process in self.running if process.service in (service, EMBEDDED)]

    async def start(self, *services):
        new = [
            Process(service, f"{service}-{next(self._numbers)}", port, self.settings, self.logs, self.release)
            for service, port in zip(services, free_ports(len(services)), strict=True)
        ]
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
                    while any(process.os.poll() is None for process in processes):
                        await asyncio.sleep(0.05)
            unclean = {process.name: process.os.returncode for process in processes if process.os.returncode != 0}
            assert not unclean, f"these did not stop in order: {unclean}"
        finally:
            _kill(processes)

    def kill(self, *processes):
        self.running = [process for process in self.running if process not in processes]
        _kill(processes)

    async def watch(self):
        while True:
            for process in self.running:
                assert process.os.poll() is None, f"{process.name} ended by itself, with status {process.os.returncode}"
            await asyncio.sleep(0.5)

    async def _is_ready(self, process):
        with suppress(httpx.TransportError):
            return (await self.http.get(f"{process.address}/healthz")).is_success
        return False


def _kill(processes):
    for process in processes:
        process.os.kill()
    for process in processes:
        process.os.wait()
