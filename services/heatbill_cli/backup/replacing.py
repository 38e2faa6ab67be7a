"""Restoring into a server that runs: the backup is restored beside the data, and takes its place at a restart.

So a backup that cannot be restored changes nothing, and a crash at any point leaves one whole database or the other.
"""

import asyncio
import shutil
from datetime import datetime
from pathlib import Path

from pyrage.x25519 import Identity

from heatbill_cli.backup.archive import Manifest, opened
from heatbill_cli.backup.folder import check_room
from heatbill_cli.backup.restoring import restore
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import BERLIN
from heatbill_runtime.settings import Settings
from heatbill_utility.file import read_utility_file

_RESTORED = "restored"
_UNCHECKED = "restored.new"
_PARTS = ("utility.toml", "templates", "postgres")
"""The database is the last to move, so that it marks a move that is not finished."""

_FAILED = Code("restore_failed", "the backup could not be restored, and nothing was changed: {detail}")


async def restore_beside(data: Path, file: Path, key: Identity | None) -> Manifest:
    """In a thread, since starting a PostgreSQL blocks."""
    return await asyncio.to_thread(_restore_beside, data, file, key)


def is_waiting(data: Path) -> bool:
    return (data / _RESTORED / "postgres").exists()


def move_in(data: Path) -> None:
    """While no database runs in the folder. What is replaced is set aside, and never deleted."""
    restored, aside = data / _RESTORED, data / f"replaced-{datetime.now(BERLIN):%Y-%m-%d-%H%M%S}"
    aside.mkdir(mode=0o700, exist_ok=True)
    for name in _PARTS:
        if not (restored / name).exists():
            continue
        if (data / name).exists():
            (data / name).rename(aside / name)
        (restored / name).rename(data / name)
    shutil.rmtree(restored)


def _restore_beside(data: Path, file: Path, key: Identity | None) -> Manifest:
    with opened(file, key) as (archive, _):
        check_room(data, 3 * sum(member.file_size for member in archive.infolist()))  # with indexes and the log
    draft = data / _UNCHECKED
    for left_by_a_crash in (draft, data / _RESTORED):
        shutil.rmtree(left_by_a_crash, ignore_errors=True)
    try:
        manifest = asyncio.run(restore(Settings.model_construct(), draft, file, key=key))
        _check_settings(draft)
        draft.rename(data / _RESTORED)
    except (Refusal, OSError) as error:
        raise Refusal(_FAILED(detail=str(error))) from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return manifest


def _check_settings(folder: Path) -> None:
    """The server must be able to start with them, and an upload must not name the server's other folders."""
    if not (file := folder / "utility.toml").exists():
        return
    if read_utility_file(file).get("templates") not in (None, (folder / "templates").resolve()):
        raise Refusal("its utility.toml names templates that are not in the backup")
