"""The backups that a server keeps in a folder: one each day, and those that an admin asks for."""

import asyncio
import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from pydantic import BaseModel

from heatbill_cli.backup import retention
from heatbill_cli.backup.archive import DRAFTS
from heatbill_cli.backup.taking import back_up
from heatbill_cli.installation import Installation
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import BERLIN
from heatbill_runtime.actions import acting
from heatbill_runtime.logs import log, outline

TICK_S = 20
RETRY_S = 3_600
SPARE_BYTES = 200_000_000
"""Left free, since the database may be on the same disk."""
_FILE_NAME = "heatbill-%Y-%m-%d-%H%M%S.zip"
_ENCRYPTED = ".age"
_HAS_BOOKS = """
    SELECT EXISTS (SELECT FROM customers.customers) OR EXISTS (SELECT FROM customers.contracts)
        OR EXISTS (SELECT FROM metering.readings) OR EXISTS (SELECT FROM billing.invoices)
        OR EXISTS (SELECT FROM receivables.payments) OR EXISTS (SELECT FROM tariffs.quotes)
"""

DISK_FULL = Code("backup_disk_full", "the disk has too little room; free at least {needed_mb:number} MB")
_FAILED = Code("backup_failed", "the backup could not be written: {detail}")


class Backup(BaseModel):
    name: str
    taken_at: datetime
    size_bytes: int
    is_encrypted: bool


@dataclass
class BackupFolder:
    installation: Installation
    path: Path
    now: Callable[[], datetime] = lambda: datetime.now(BERLIN)
    failure: Message | None = None
    """Why the last attempt failed, if it did."""
    _busy: asyncio.Lock = field(default_factory=asyncio.Lock)

    def backups(self) -> list[Backup]:
        """The newest first. A file with any other name is not ours, and is left alone."""
        found = []
        for file in sorted(self.path.glob("heatbill-*.zip*"), reverse=True):
            with suppress(ValueError, FileNotFoundError):
                taken_at = datetime.strptime(file.name.removesuffix(_ENCRYPTED), _FILE_NAME).replace(tzinfo=BERLIN)
                size_bytes, is_encrypted = file.stat().st_size, file.suffix == _ENCRYPTED
                found.append(
                    Backup(name=file.name, taken_at=taken_at, size_bytes=size_bytes, is_encrypted=is_encrypted)
                )
        return found

    async def take(self) -> Backup:
        """Old ones are deleted only once the new one is whole."""
        async with self._busy:
            self.failure = None
            try:
                file = await self._write()
                self._delete_old(but=file)
            except Refusal as refusal:
                self.failure = (
                    refusal.message if refusal.message.code == DISK_FULL.name else _FAILED(detail=str(refusal))
                )
            except Exception as error:
                self.failure = _FAILED(detail=outline(error))
            if self.failure:
                log.warning("%s", self.failure)
                raise Refusal(self.failure)
            return next(backup for backup in self.backups() if backup.name == file.name)

    async def take_if_due(self) -> None:
        """Also on a laptop that is never on at night. An empty installation has nothing to lose."""
        today = self.now().date()
        if all(backup.taken_at.date() != today for backup in self.backups()) and await has_books(self.installation):
            await self.take()

    async def keep_taking(self) -> None:
        while True:
            await asyncio.sleep(TICK_S)
            try:
                await self.take_if_due()
            except Refusal:
                await asyncio.sleep(RETRY_S)
            except Exception as error:  # The database is away. Nothing of this may end the server.
                log.warning("no backup can be taken: %s", outline(error))

    async def _write(self) -> Path:
        async with self.installation.database.work("") as work:
            public_key = work.utility.backups.public_key
        file = self.path / (self.now().strftime(_FILE_NAME) + (_ENCRYPTED if public_key else ""))
        if file.exists():  # asked for twice in one second
            return file
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        for left_by_a_crash in self.path.glob(DRAFTS):
            left_by_a_crash.unlink()
        check_room(self.path, 2 * max((backup.size_bytes for backup in self.backups()), default=0))
        settings = self.installation.settings.model_copy(update={"database": self.installation.url})
        with acting(None):
            await back_up(settings, self.installation.data, file, public_key=public_key)
        return file

    def _delete_old(self, but: Path) -> None:
        """The one just taken stays, even if the clock was set back."""
        backups = self.backups()
        kept = retention.kept(backup.taken_at for backup in backups)
        for backup in backups:
            if backup.taken_at not in kept and backup.name != but.name:
                (self.path / backup.name).unlink()


async def has_books(installation: Installation) -> bool:
    """Whether it holds more than users, settings and prices."""
    async with installation.database.work("") as work:
        [(has_any,)] = await work.sql(_HAS_BOOKS)
    return bool(has_any)


def check_room(folder: Path, size_bytes: int) -> None:
    if (lacking := size_bytes + SPARE_BYTES - shutil.disk_usage(folder).free) > 0:
        raise Refusal(DISK_FULL(needed_mb=lacking // 1_000_000 + 1))
