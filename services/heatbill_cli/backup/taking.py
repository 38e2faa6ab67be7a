"""Taking a backup, while the services run or not."""

import asyncio
import re
import time
import tomllib
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path
from zipfile import ZipFile

from heatbill_cli import wiring
from heatbill_cli.backup import rows
from heatbill_cli.backup.archive import MANIFEST, Manifest, are_known, creating
from heatbill_contracts import PaymentReceived, ReadingTaken
from heatbill_contracts.problems import Refusal
from heatbill_runtime import transport_mark
from heatbill_runtime.database import Database, Work
from heatbill_runtime.embedded import consumers_of
from heatbill_runtime.local.postgres import local_postgres
from heatbill_runtime.settings import Settings
from heatbill_runtime.topics import Topics
from heatbill_tables.encoding import encoding_of
from heatbill_utility.file import read_utility_file

_POLL_S = 0.2
_TEMPLATES_LINE = re.compile(r"""^[ \t]*["']?templates["']?[ \t]*=[ \t]*("{3}|'{3}|["'])(?:\\"|.)*?\1""", re.M | re.S)


async def back_up(
    settings: Settings, data: Path | None, file: Path, wait_s: float = 300, public_key: str | None = None
) -> Manifest:
    if data and not (data / "postgres").exists():
        raise Refusal(f"{data} holds no heatbill data")
    utility = settings.utility or (data / "utility.toml" if data and (data / "utility.toml").exists() else None)
    async with AsyncExitStack() as stack:
        archive = stack.enter_context(creating(file, public_key))
        files = _add_settings(archive, utility, data) if utility else []
        url = settings.database or stack.enter_context(local_postgres(data, join=True)).url
        database = await stack.enter_async_context(rows.connected(url))
        async with database.work("") as work:
            revisions, is_on_kafka = await rows.revisions(work), await _is_on_kafka(work, settings)
        if not revisions:
            raise Refusal("the database holds no heatbill data")
        if not are_known(revisions):
            raise Refusal("the data was written by a newer heatbill; back it up with that one")
        topics = await stack.enter_async_context(Topics.connect(settings)) if is_on_kafka else None
        async with _quiet_snapshot(database, topics, wait_s) if topics else _snapshot(database) as work:
            manifest = await rows.dump(work, archive)
        async with database.work("") as work:
            if await rows.revisions(work) != revisions:  # a table that is rewritten looks empty to older snapshots
                raise Refusal("the database was migrated during the backup; take it again")
        manifest.files = files
        archive.writestr(MANIFEST, manifest.model_dump_json(exclude_none=True))
    return manifest


async def _is_on_kafka(work: Work, settings: Settings) -> bool:
    """By the database's own mark. Refuses settings that would look at other topics, or at none."""
    mark = transport_mark.on_kafka.fullname
    if not (await rows.has_table(work, mark) and await work.sql(f"SELECT 1 FROM {mark}")):
        return False
    await transport_mark.check(work.of(transport_mark.SCHEMA), settings.topic_prefix if settings.is_on_kafka else None)
    return True


@asynccontextmanager
async def _snapshot(database: Database) -> AsyncIterator[Work]:
    """Embedded, each event is at every moment in an outbox, or has taken effect."""
    async with database.work("") as work:
        await rows.freeze(work)
        yield work


@asynccontextmanager
async def _quiet_snapshot(database: Database, topics: Topics, wait_s: float) -> AsyncIterator[Work]:
    """On Kafka, an event that has left its outbox and is not yet handled is in no table. This waits until none is.

    An event leaves its outbox after the broker has it, and its offset is committed after its effect. So there is none
    if the groups had reached the topics' ends before the snapshot, and those ends are the same after it.
    Readings and payments from outside pass through no outbox and may never pause: those sent before the start count.
    """
    consumers = consumers_of(database, wiring.services_without_routes())
    inputs = {ReadingTaken.topic(), PaymentReceived.topic()}
    own = {consumer.topic for consumer in consumers} - inputs
    sent, deadline = await topics.ends(inputs), time.monotonic() + wait_s
    while True:
        ends, behind = await topics.ends(own), set()
        for consumer in consumers:
            its_ends = {part: end for part, end in (sent | ends).items() if part.topic == topics.name(consumer.topic)}
            if not await topics.has_reached(consumer.name, its_ends):
                behind.add(consumer.service)
        if not behind:
            async with _snapshot(database) as work:
                if await topics.ends(own) == ends:
                    yield work
                    return
        if time.monotonic() > deadline:
            raise Refusal(
                f"events are still on their way to {', '.join(sorted(behind)) or 'the services'}, and a backup "
                "would miss them; see that every service runs, and try again or give a longer --wait"
            )
        await asyncio.sleep(_POLL_S)


def _add_settings(archive: ZipFile, utility: Path, data: Path | None) -> list[str]:
    """The templates are put beside utility.toml, wherever they were, and it is made to say so."""
    folder: Path | None = read_utility_file(utility).get("templates")
    content, files = utility.read_bytes(), ["utility.toml"]
    if folder:
        if data and data.resolve().is_relative_to(folder):
            raise Refusal(f"the templates folder {folder} holds the data folder; give the templates one of their own")
        text = utility.read_text(encoding_of(utility))
        if tomllib.loads(text)["templates"] != "templates":
            content = _TEMPLATES_LINE.sub('templates = "templates"', text, count=1).encode()
        for path in sorted(folder.rglob("*")):
            inner = path.relative_to(folder)
            if path.is_file() and not any(part.startswith(".") for part in inner.parts):
                files.append(f"templates/{inner}")
                archive.write(path, files[-1])
        archive.mkdir("templates")
    archive.writestr("utility.toml", content)
    return files
