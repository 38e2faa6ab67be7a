"""Running a command against the lasting installation."""

import asyncio
import os
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from heatbill_contracts.problems import Refusal
from heatbill_utility import Utility, load_utility

if TYPE_CHECKING:
    from heatbill_cli.installation import Installation
    from heatbill_runtime.database import Work

T = TypeVar("T")


def on_installation(
    data: Path | None,
    task: Callable[["Installation"], Awaitable[T]],
    *,
    create: bool = False,
    is_logged: bool = True,
    mending: bool = False,
    utility_file: Path | None = None,
) -> T:
    """Works beside a running `heatbill serve`, and without one.

    A command that only shows something is not logged, even if it brings derived tables up to date on the way.
    """
    from heatbill_cli import wiring
    from heatbill_cli.installation import command_line, open_installation
    from heatbill_runtime.actions import acting
    from heatbill_runtime.settings import Settings

    settings = Settings.load()
    settings.utility = utility_file or settings.utility
    if not (data or settings.database):
        raise Refusal("say where the data is, with --data DIR or HEATBILL_DATABASE")
    if data and not create and not (data / "postgres").exists():
        raise Refusal(f"{data} holds no heatbill data; `heatbill serve` or `heatbill import` creates it")

    async def run() -> T:
        async with open_installation(settings, wiring.services_without_routes(), data, mending=mending) as installation:
            with acting(command_line() if is_logged else None):
                return await task(installation)

    return asyncio.run(run())


def in_transaction(
    data: Path | None,
    service: str,
    task: Callable[["Work"], Awaitable[T]],
    *,
    create: bool = False,
    is_logged: bool = True,
) -> T:
    async def run(installation: "Installation") -> T:
        await installation.deliver_waiting()
        async with installation.database.work(service) as work:
            result = await task(work)
        await installation.deliver_waiting()
        return result

    return on_installation(data, run, create=create, is_logged=is_logged)


def utility_in_force(data: Path | None, file: Path | None) -> Utility:
    """For a calculator: the file over the installation's stored settings, or alone if there is no installation."""
    if not (data or os.environ.get("HEATBILL_DATABASE")):
        return load_utility(file)
    from heatbill_settings import SCHEMA

    async def read(installation: "Installation") -> Utility:
        async with installation.database.work(SCHEMA) as work:
            return work.utility

    return on_installation(data, read, is_logged=False, utility_file=file)
