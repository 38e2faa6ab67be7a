"""Backups: their list, taking and downloading one, and restoring one into an empty installation."""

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


@router.post(guard.RESTORE)
async def restore_backup(visit: Member) -> Response:
    """The answer is a page and no redirect, since the server restarts and this session ends."""
    file = visit.form.values.get("file")
    if not isinstance(file, UploadFile) or not file.filename:
        raise forms.refused("file", MISSING())
    reply = await visit.call(_SERVICE, "POST", "backups/restore", await file.read(), {})
    visit.user = None
    response = visit.show("system/restored", restored=reply.json())
    response.delete_cookie(visit.session_cookie)
    return response
