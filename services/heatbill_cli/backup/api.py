"""The routes for backups. Only a process that runs every service has them, since a backup reads all schemas."""

import asyncio
from dataclasses import replace
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Depends, Header, Request
from pydantic import BaseModel, Field
from starlette.responses import Response

from heatbill_cli.backup import encryption, replacing
from heatbill_cli.backup.folder import Backup, BackupFolder, has_books
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Refusal
from heatbill_runtime import actions
from heatbill_runtime.database import Work
from heatbill_runtime.web.gate import MAX_BACKUP_MB
from heatbill_runtime.web.routes import FILE_BODY, SECRET_BODY, Calling, Upload, found, transaction
from heatbill_settings import api as settings_api
from heatbill_settings.changing import Changed, Editor

_NO_SUCH_BACKUP = Code("no_such_backup", "there is no backup {name}")
_TOO_LARGE = Code("backup_too_large", "it is larger than {max_mb:number} MB; copy it from {folder}")
_NOT_EMPTY = Code("restore_not_empty", "a backup is restored only into an installation without customers and bills")
_NO_DATA_FOLDER = Code("restore_needs_data_folder", "this server has a database of its own; use `heatbill restore`")
_UNDER_WAY = Code("restore_under_way", "a backup is being restored already")
_NO_DRY_RUN = Code("backup_has_no_dry_run", "backing up and restoring have no dry run")

router = APIRouter(prefix="/backups", tags=["backups"])
Transaction = Annotated[Work, transaction("")]
_restoring = asyncio.Lock()


class Backups(BaseModel):
    items: list[Backup] = Field(description="The newest first.")
    folder: str
    is_daily: bool
    public_key: str | None = Field(description="What new backups are encrypted to. None if they are not.")
    failure: Message | None = Field(description="Why the last attempt failed, if it did.")
    restore_refusal: Message | None = Field(description="Why none can be restored here. None if one can.")


class Restored(BaseModel):
    taken_at: datetime
    lacks_mail_password: bool


async def _folder(request: Request) -> BackupFolder:
    if request.method != "GET" and request.state.is_dry_run:  # no transaction undoes a file
        raise Refusal(_NO_DRY_RUN())
    folder: BackupFolder = request.app.state.backups
    return folder


Folder = Annotated[BackupFolder, Depends(_folder)]


@router.get("")
async def list_backups(folder: Folder, work: Transaction) -> Backups:
    return Backups(
        items=folder.backups(),
        folder=str(folder.path.absolute()),
        is_daily=folder.installation.settings.daily_backups,
        public_key=work.utility.backups.public_key,
        failure=folder.failure,
        restore_refusal=await _restore_refusal(folder),
    )


@router.post("", status_code=201)
async def take_backup(folder: Folder, work: Transaction) -> Backup:
    backup = await folder.take()
    await _count_as_change(work)
    return backup


@router.get("/new-key", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
async def make_backup_key() -> Response:
    """A new key file. heatbill keeps no copy, and nothing changes until `PUT /backups/encryption` is given it."""
    headers = {"Content-Disposition": 'attachment; filename="heatbill-schluessel.txt"', "Cache-Control": "no-store"}
    return Response(encryption.new_key_file(), 200, headers, "text/plain")


@router.put("/encryption", openapi_extra=FILE_BODY, dependencies=[SECRET_BODY])
async def encrypt_backups(
    request: Request, work: settings_api.Transaction, overrides: settings_api.Overriding
) -> Changed:
    """The body is the key file, which shows that you have it. Only its public key is kept, as `backups.public_key`."""
    public_key = encryption.private_key(await request.body()).to_public()
    editor = await Editor.begin(work, overrides)
    return await editor.change({"backups": {"public_key": str(public_key)}})


@router.delete("/encryption")
async def stop_encrypting_backups(work: settings_api.Transaction, overrides: settings_api.Overriding) -> Changed:
    editor = await Editor.begin(work, overrides)
    return await editor.change({"backups": {"public_key": None}})


@router.get("/{name}", response_class=Response, responses={200: {"content": {"application/zip": {}}}})
async def download_backup(name: str, folder: Folder, caller: Calling, work: Transaction) -> Response:
    """It has all data, so unlike other reading this goes into the audit log."""
    backup = found({backup.name: backup for backup in folder.backups()}.get(name), _NO_SUCH_BACKUP(name=name))
    if backup.size_bytes > MAX_BACKUP_MB * 1_000_000:
        raise Refusal(_TOO_LARGE(max_mb=MAX_BACKUP_MB, folder=str(folder.path.absolute())))
    content = await asyncio.to_thread((folder.path / name).read_bytes)
    await _count_as_change(work)
    await actions.Action(caller.name, caller.role, "download backup", name).record(work.session)
    media_type = "application/octet-stream" if backup.is_encrypted else "application/zip"
    return Response(content, 200, {"Content-Disposition": f'attachment; filename="{name}"'}, media_type)


@router.post("/restore", openapi_extra=FILE_BODY)
async def restore_backup(
    file: Upload,
    folder: Folder,
    backup_key: Annotated[str | None, Header(description="The private key of an encrypted backup.")] = None,
) -> Restored:
    """Into an empty installation. The server then restarts, with the backup's users and keys in place of these."""
    refusal = await _restore_refusal(folder)
    if refusal or not (data := folder.installation.data):
        raise Refusal(refusal or _NO_DATA_FOLDER())
    key = encryption.private_key(backup_key.encode()) if backup_key else None
    action = actions.current.get()
    async with _restoring:
        with actions.acting(action and replace(action, what="restore backup")):  # for the restored audit log
            manifest = await replacing.restore_beside(data, file, key)
    folder.installation.must_restart.set()
    return Restored(taken_at=manifest.taken_at, lacks_mail_password=manifest.lacks_secrets)


async def _restore_refusal(folder: BackupFolder) -> Message | None:
    if await has_books(folder.installation):
        return _NOT_EMPTY()
    if folder.installation.data is None:
        return _NO_DATA_FOLDER()
    return _UNDER_WAY() if _restoring.locked() or folder.installation.must_restart.is_set() else None


async def _count_as_change(work: Work) -> None:
    """The audit log takes only transactions that have an id, which reading does not give them."""
    await work.sql("SELECT pg_current_xact_id()")
