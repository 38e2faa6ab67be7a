"""`heatbill run`: from a folder, through all services, to files."""

import tempfile
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from heatbill_cli import wiring
from heatbill_cli.closing import close_and_wait, close_days_and_wait
from heatbill_cli.folder.reading import read_folder, utility_file
from heatbill_cli.folder.storing import read_against, store
from heatbill_cli.installation import Installation, command_line, open_installation
from heatbill_cli.results import Summary, write_results
from heatbill_cli.sandbox import kafka_sandbox
from heatbill_cli.terminal import Progress
from heatbill_contracts import PeriodClosed
from heatbill_contracts.problems import Problem, Refusal
from heatbill_receivables.calendar import MAX_DAYS_AT_ONCE
from heatbill_runtime.actions import acting
from heatbill_runtime.settings import Settings
from heatbill_tables import DecimalMark

REQUIRED_TABLES = ("contracts", "readings")


@dataclass(frozen=True)
class Order:
    folder: Path
    closing: PeriodClosed
    out: Path
    data: Path | None = None
    kafka: bool = False
    documents: bool = True
    decimal: DecimalMark | None = None
    until: date | None = None


@dataclass(frozen=True)
class Billed:
    """An order whose period is closed, while its services are still there."""

    order: Order
    installation: Installation
    progress: Progress
    notes: list[Problem]

    async def finish(self) -> Summary:
        order, warnings = self.order, list[str]()
        if order.until:
            warnings = (await close_days_and_wait(self.installation, order.until, self.progress, live=True)).warnings
        self.progress.step("Writing the results")
        summary = await write_results(
            self.installation, order.closing, order.until, order.out, self.progress, documents=order.documents
        )
        summary.notes[:0] = [*(Problem("", warning) for warning in warnings), *self.notes]
        return summary


async def run_folder(order: Order, settings: Settings, progress: Progress) -> Summary:
    async with billing(order, settings, progress) as billed:
        return await billed.finish()


@asynccontextmanager
async def billing(order: Order, settings: Settings, progress: Progress) -> AsyncIterator[Billed]:
    settings = settings.model_copy(update={"utility": utility_file(order.folder) or settings.utility})
    if order.kafka and order.data:
        raise Refusal("--data is the embedded storage; for Kafka, set HEATBILL_KAFKA and HEATBILL_DATABASE")
    if order.until and not 0 <= (order.until - order.closing.issued_on).days < MAX_DAYS_AT_ONCE:
        raise Refusal(f"--until must be the issue date, {order.closing.issued_on}, or up to ten years later")
    folder = None
    if not (order.data or settings.database):  # Nothing is stored that it could build on, so start nothing yet.
        progress.step("Reading the folder")
        folder = read_folder(order.folder, order.decimal, required=REQUIRED_TABLES)
    order.out.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=order.out).close()  # fails now, rather than after the bills are issued

    async with AsyncExitStack() as stack:
        progress.step("Starting Kafka and the services" if order.kafka else "Starting the services")
        settings, servers = await stack.enter_async_context(kafka_sandbox(settings)) if order.kafka else (settings, [])
        installation = await stack.enter_async_context(
            open_installation(settings, wiring.services_without_routes(), order.data)
        )
        installation.children += servers
        installation.database.is_private = not (order.data or settings.database)
        stack.enter_context(acting(command_line()))
        folder = folder or await read_against(installation.database, order.folder, order.decimal, REQUIRED_TABLES)
        if settings.is_on_kafka:
            installation.start_processes(stack)
        progress.step(
            f"Storing contracts ({len(folder.contracts):,}), readings ({folder.readings:,}) "
            f"and payments ({len(folder.payments):,})"
        )
        await store(installation.database, folder, today=order.closing.issued_on)
        notes, folder = folder.notes, None  # frees its rows for the run
        await close_and_wait(installation, order.closing, progress)
        yield Billed(order, installation, progress, notes)
