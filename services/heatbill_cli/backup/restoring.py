"""Restoring a backup into an empty folder or database: all of it, or nothing."""

import shutil
from collections.abc import Iterator
from contextlib import AsyncExitStack, contextmanager, suppress
from pathlib import Path
from zipfile import ZipFile

from pyrage.x25519 import Identity

from heatbill_cli.backup import rows
from heatbill_cli.backup.archive import Manifest, opened, sync
from heatbill_contracts import EVENTS
from heatbill_contracts.problems import Refusal
from heatbill_runtime import transport_mark
from heatbill_runtime.local.postgres import local_postgres
from heatbill_runtime.migrations import migrate_within
from heatbill_runtime.settings import Settings
from heatbill_runtime.topics import Topics


async def restore(
    settings: Settings, data: Path | None, file: Path, settings_to: Path | None = None, key: Identity | None = None
) -> Manifest:
    """The utility's settings go into the data folder, or else into `settings_to`."""
    if data and settings_to:
        raise Refusal("with --data, the utility's settings go into that folder; leave out --settings-to")
    async with AsyncExitStack() as stack:
        archive, manifest = stack.enter_context(opened(file, key))
        draft = None
        if folder := data or settings_to:
            draft = stack.enter_context(_filling(folder))
            _unpack_settings(archive, manifest, draft)
        elif manifest.files and not (settings.utility and settings.utility.exists()):
            raise Refusal("the backup holds the utility's settings; name a folder for them with --settings-to DIR")
        url = settings.database or stack.enter_context(local_postgres(draft)).url
        database = await stack.enter_async_context(rows.connected(url))
        async with database.work("") as work:
            await rows.check_empty(work)
            if settings.is_on_kafka:
                await _check_unused_topics(settings)
            await rows.load(work, archive, manifest)
            await migrate_within(work, transport_mark.SCHEMA, transport_mark.MIGRATIONS)
            prefix = settings.topic_prefix if settings.is_on_kafka else None
            await transport_mark.check(work.of(transport_mark.SCHEMA), prefix)
    return manifest


async def _check_unused_topics(settings: Settings) -> None:
    """Used topics tell of bills that the restored data has never issued, and their groups' offsets are past it."""
    async with Topics.connect(settings) as topics:
        ends = await topics.ends(event.topic() for event in EVENTS)
    if used := sorted(partition.topic for partition, end in ends.items() if end):
        raise Refusal(f"a restore needs unused topics, and {used[0]} has had events; set a new HEATBILL_TOPIC_PREFIX")


@contextmanager
def _filling(folder: Path) -> Iterator[Path]:
    """Yields a draft inside the folder, which may be a mount point. The database is the last to move up."""
    is_new = not folder.exists()
    if not is_new and (found := sorted({entry.name for entry in folder.iterdir()} - {"lost+found"})):
        raise Refusal(f"{folder} is not empty: it has {found[0]}; restore into a new folder")
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    (draft := folder / "restoring").mkdir(mode=0o700)
    try:
        yield draft
        for entry in sorted(draft.iterdir(), key=lambda entry: entry.name == "postgres"):
            entry.rename(folder / entry.name)
        sync(folder)
    finally:
        shutil.rmtree(draft)
        if is_new:
            with suppress(OSError):
                folder.rmdir()


def _unpack_settings(archive: ZipFile, manifest: Manifest, folder: Path) -> None:
    for name in ["templates/", *manifest.files] if "templates/" in archive.namelist() else manifest.files:
        sync(Path(archive.extract(name, folder)))
