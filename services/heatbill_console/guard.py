"""What keeps other sites out: the headers of every reply, and the check of every form."""

import re
import secrets
from collections.abc import Mapping
from typing import Any, NamedTuple

from fastapi import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from heatbill_console.backend import Refused
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem

MAX_FILE_BYTES = 20_000_000
MAX_FORM_BYTES = 100_000
MAX_BACKUP_BYTES = 250_000_000
RESTORE = "/system/backups/restore"
DEGREE_DAYS = "/upload/degree-days"
MAX_DEGREE_DAY_FILES = 120
_MAX_FILES = {RESTORE: 2, DEGREE_DAYS: MAX_DEGREE_DAY_FILES}

FORM_OUT_OF_DATE = Code("form_out_of_date", "this form is out of date; open the page again")
FORM_TOO_LARGE = Code("form_too_large", "this is too large; a file may have {max_mb:number} MB")

_HEADERS = {
    b"content-security-policy": b"default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; "
    b"font-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    b"x-content-type-options": b"nosniff",
    b"referrer-policy": b"same-origin",
}


class Failure(NamedTuple):
    status: int
    problems: list[Problem]
    entered: Mapping[str, Any]


class Headers:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                keeping = b"no-cache" if scope["path"].startswith("/static/") else b"no-store"
                message["headers"] = [*message["headers"], *_HEADERS.items(), (b"cache-control", keeping)]
            await send(message)

        await self.app(scope, receive, guarded)


async def checked_form(request: Request, csrf: str, *, is_known: bool = False) -> Mapping[str, Any]:
    if request.method != "POST":
        return {}
    # A previewed file comes back in the form, a third larger.
    limit = MAX_FILE_BYTES * 3 // 2 if is_known and request.scope["path"].startswith("/upload") else MAX_FORM_BYTES
    is_backup = is_known and request.scope["path"] == RESTORE
    length = request.headers.get("content-length", "")
    if not length.isdecimal() or int(length) > limit + MAX_BACKUP_BYTES * is_backup:
        raise too_large(MAX_BACKUP_BYTES if is_backup else MAX_FILE_BYTES)
    max_files = _MAX_FILES.get(request.scope["path"], 1) if is_known else 1
    form = await request.form(max_files=max_files, max_fields=2_000, max_part_size=limit)
    is_foreign = request.headers.get("sec-fetch-site", "none") not in ("same-origin", "none")
    if is_foreign or not secrets.compare_digest(str(form.get("csrf")).encode(errors="replace"), csrf.encode()):
        raise Refused(403, FORM_OUT_OF_DATE())
    return form


def too_large(max_bytes: int = MAX_FILE_BYTES) -> Refused:
    return Refused(413, FORM_TOO_LARGE(max_mb=max_bytes // 1_000_000))


def local(address: str) -> str:
    """The address if it is one of our pages, so that no link can send a visitor elsewhere."""
    return address if re.fullmatch(r"/([a-z][a-z/-]*)?(\?[\w%&=.+~-]*)?", address, re.ASCII) else "/"
