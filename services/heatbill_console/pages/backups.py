"""Backups: their list, taking and downloading one, and restoring one into an empty installation."""

import re

from fastapi import APIRouter
from starlette.datastructures import UploadFile
from starlette.responses import Response

from heatbill_console import forms, guard
from heatbill_console.addresses import part
from heatbill_console.language import _
from heatbill_console.visit import Member
from heatbill_contracts.validation import MISSING

_SERVICE = "customers"
"""Any would do: where there are backups, one process runs them all."""
_MAX_HEADER_BYTES = 2_000

router = APIRouter()


@router.get("/system/backups")
async def backups_page(visit: Member) -> Response:
    backups = await visit.find(_SERVICE, "backups")
    return visit.show("system/backups", backups=backups, max_mb=guard.MAX_BACKUP_BYTES // 1_000_000)


@router.post("/system/backups")
async def back_up_now(visit: Member) -> Response:
    await visit.post(_SERVICE, "backups")
    return visit.go(done=_("The backup is made. Download it, and keep it in another place."))


@router.get("/system/backups/download")
async def download_backup(visit: Member) -> Response:
    return await visit.download(_SERVICE, f"backups/{part(visit.query.text('name'))}")


@router.get("/system/backups/new-key")
async def download_new_key(visit: Member) -> Response:
    return await visit.download(_SERVICE, "backups/new-key")


@router.post("/system/backups/encrypt")
async def encrypt_backups(visit: Member) -> Response:
    if (key_file := await _uploaded(visit, "key_file")) is None:
        raise forms.refused("key_file", MISSING())
    await visit.post(_SERVICE, "backups/encryption", key_file, method="PUT")
    return visit.go(done=_("New backups are encrypted from now on."))


@router.post("/system/backups/stop-encrypting")
async def stop_encrypting(visit: Member) -> Response:
    await visit.post(_SERVICE, "backups/encryption", method="DELETE")
    return visit.go(done=_("New backups are no longer encrypted. Keep the key for the older ones."))


@router.post(guard.RESTORE)
async def restore_backup(visit: Member) -> Response:
    """The answer is a page and no redirect, since the server restarts and this session ends."""
    if (backup := await _uploaded(visit, "file")) is None:
        raise forms.refused("file", MISSING())
    key_file = await _uploaded(visit, "key_file")
    headers = {"Backup-Key": _as_header(key_file)} if key_file else {}
    reply = await visit.call(_SERVICE, "POST", "backups/restore", backup, {}, headers)
    visit.user = None
    response = visit.show("system/restored", restored=reply.json())
    response.delete_cookie(visit.session_cookie)
    return response


async def _uploaded(visit: Member, name: str) -> bytes | None:
    file = visit.form.values.get(name)
    return await file.read() if isinstance(file, UploadFile) and file.filename else None


def _as_header(key_file: bytes) -> str:
    """Its words on one line. The service finds the key among them, or says that there is none."""
    words = re.findall(rb"[\w-]+", key_file[:_MAX_HEADER_BYTES].replace(b"\0", b""))
    return b" ".join(words).decode() or "-"
