"""Files. The preview is a dry run of the real import, and hands the file back in its form, so nothing is kept here."""

import asyncio
import base64
import re
import zlib
from typing import NamedTuple

from fastapi import APIRouter
from starlette.datastructures import UploadFile
from starlette.responses import Response

from heatbill_console import entries, forms, guard
from heatbill_console.forms import Form
from heatbill_console.language import _
from heatbill_console.visit import Member, Visit
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_contracts.validation import MISSING

_NOT_WHOLE = Code("upload_not_whole", "the file did not arrive whole; upload it again")

router = APIRouter()


class Kind(NamedTuple):
    service: str
    route: str
    then: str


KINDS = {
    "contracts": Kind("customers", "contract-files", "/contracts"),
    "readings": Kind("metering", "readings/files", "/upload?kind=readings"),
    "meter_register": Kind("metering", "meter-register-files", "/meters/register"),
    "bank": Kind("receivables", "bank-files", "/payments"),
    "indices": Kind("tariffs", "index-files", "/prices"),
    "sheet": Kind("tariffs", "sheet-files", "/prices"),
    "payments": Kind("receivables", "payment-files", "/payments"),
}


@router.get("/upload")
async def upload_page(visit: Member) -> Response:
    kind = _kind(visit.query)
    mappings = await visit.get("metering", "readings/mappings") if kind == "readings" else {}
    return visit.show("upload", kind=kind, mappings=list(mappings), fields=entries.FIELDS)


@router.post("/upload/preview")
async def preview(visit: Member) -> Response:
    kind, (name, content) = _kind(visit.form), await uploaded(visit)
    options = visit.form.fields("table decimal mapping check_balances") | {"name": name}
    receipt = await visit.post(KINDS[kind].service, KINDS[kind].route, content, dry_run=True, **options)
    return visit.show("upload-preview", kind=kind, receipt=receipt, options=options, packed=await packed(content))


@router.post("/upload/store")
async def store(visit: Member) -> Response:
    kind, options = KINDS[_kind(visit.form)], visit.form.fields("table decimal mapping check_balances name")
    await visit.post(kind.service, kind.route, unpacked(visit.form.text("packed")), **options)
    return visit.go(kind.then, _("The file is stored."))


async def uploaded(visit: Visit) -> tuple[str, bytes]:
    """The form's file: a name that is safe to show, and its content."""
    return await _read(visit.form.values.get("file"))


async def all_uploaded(visit: Visit) -> list[tuple[str, bytes]]:
    """Of a field that takes several files."""
    if not (files := (await visit.request.form()).getlist("file")):
        raise forms.refused("file", MISSING())
    return [await _read(file) for file in files]


async def _read(file: object) -> tuple[str, bytes]:
    if not isinstance(file, UploadFile) or not file.filename:
        raise forms.refused("file", MISSING())
    if len(content := await file.read()) > guard.MAX_FILE_BYTES:
        raise guard.too_large()
    return re.sub(r"[/\\\x00-\x1f]", "_", file.filename)[-60:].lstrip("."), content


def _kind(form: Form) -> str:
    return kind if (kind := form.text("kind")) in KINDS else "contracts"


async def packed(content: bytes) -> str:
    """A file, for a form's hidden field."""
    return base64.urlsafe_b64encode(await asyncio.to_thread(zlib.compress, content)).decode()


def unpacked(text: str) -> bytes:
    unpacker = zlib.decompressobj()
    try:
        content = unpacker.decompress(base64.urlsafe_b64decode(text), guard.MAX_FILE_BYTES + 1)
    except (ValueError, zlib.error):
        content = b""
    if not unpacker.eof:
        raise Refusal(_NOT_WHOLE())
    return content
