"""`heatbill run`: from a folder, through all services, to files."""

import tempfile
from contextlib import AsyncExitStack
from dataclasses import dataclass
from pathlib import Path

from heatbill_cli import wiring
from heatbill_cli.closing import close_and_wait
from heatbill_cli.folder.reading import read_folder, utility_file
from heatbill_cli.folder.storing import read_against, store
from heatbill_cli.installation import open_installation
from heatbill_cli.results import Summary, write_results
from heatbill_cli.sandbox import kafka_sandbox
from heatbill_cli.terminal import Progress
from heatbill_contracts import PeriodClosed
from heatbill_contracts.problems import Refusal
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


async def run_folder(order: Order, settings: Settings, progress: Progress) -> Summary:
    settings = settings.model_copy(update={"utility": utility_file(order.folder) or settings.utility})
    if order.kafka and order.data:
        raise Refusal("--data is the embedded storage; for Kafka, set HEATBILL_KAFKA and HEATBILL_DATABASE")
    folder = None
    if not (order.data or settings.database):  # Nothing is stored that it could build on, so start nothing yet.
        progress.step("Reading the folder")
        folder = read_folder(order.folder, order.decimal, required=REQUIRED_TABLES)
    order.out.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=order.out).close()  # fails now, rather than after the bills are issued

    async with AsyncExitStack() as stack:
        progress.step("Starting Kafka and the services" if order.kafka else "Starting the services")
        settings, servers = await stack.enter_async_context(kafka_sandbox(settings)) if order.kafka else (settings, [])
        installation = await stack.enter_async_context(open_installation(settings, wiring.services(), order.data))
        installation.children += servers
        folder = folder or await read_against(installation.database, order.folder, order.decimal, REQUIRED_TABLES)
        if settings.is_on_kafka:
            installation.start_processes(stack)
        progress.step(
            f"Storing contracts ({len(folder.contracts):,}), readings ({len(folder.readings):,}) "
            f"and payments ({len(folder.payments):,})"
        )
        await store(installation.database, folder)
        notes, folder = folder.notes, None  # frees its rows for the run
        await close_and_wait(installation, order.closing, progress)
        progress.step("Writing the results")
        summary = await write_results(installation.database, order.closing, order.out, documents=order.documents)
    summary.notes[:0] = notes
    return summary
