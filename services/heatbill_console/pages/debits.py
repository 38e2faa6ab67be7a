"""Direct debits: collections, the bank's reports on them, and suspended mandates."""

from fastapi import APIRouter
from starlette.datastructures import UploadFile
from starlette.responses import Response

from heatbill_console import forms, guard
from heatbill_console.addresses import link, part
from heatbill_console.backend import Refused
from heatbill_console.language import _
from heatbill_console.visit import PAGE, Member
from heatbill_contracts.validation import MISSING

router = APIRouter()


@router.get("/payments/debits")
async def debits(visit: Member) -> Response:
    collections = await visit.get("receivables", "collections")
    return visit.show("debits", collections=collections, blocked=await visit.window("receivables", "blocked-mandates"))


@router.get("/payments/debit-preview")
async def preview(visit: Member) -> Response:
    today, offset = await visit.today(), visit.offset()
    order = {"day": today, **visit.query.fields("collect_on")}
    try:
        found = await visit.get("receivables", "collection-preview", offset=offset, limit=PAGE, **order)
    except Refused as refused:
        if refused.status != 422:
            raise
        return visit.show("debit-preview", 422, preview=None, refused=refused.problems)
    page = {"next": offset + PAGE if offset + PAGE < found["debits"] else None}
    return visit.show("debit-preview", preview=found, page=page)


@router.post("/payments/collect")
async def collect(visit: Member) -> Response:
    made = await visit.post("receivables", "collections", visit.form.fields("day collect_on"))
    address = link("/payments/collection", id=made["collection_id"])
    return visit.go(address, _("The file is ready for the bank, and the customers are told."))


@router.get("/payments/collection")
async def collection(visit: Member) -> Response:
    path = f"collections/{part(visit.query.needed('id'))}"
    found, page = await visit.get("receivables", path), await visit.window("receivables", f"{path}/debits")
    return visit.show("collection", collection=found, page=page)


@router.get("/payments/debit-file")
async def download_debits(visit: Member) -> Response:
    collection = part(visit.query.needed("id"))
    return await visit.download("receivables", f"collections/{collection}/file", f"{collection}.xml")


@router.post("/payments/confirm")
async def confirm(visit: Member) -> Response:
    path = f"collections/{part(visit.form.needed('id'))}/confirm"
    await visit.post("receivables", path, although_cancelled=visit.form.flag("although_cancelled"))
    return visit.go(done=_("The collection is booked."))


@router.post("/payments/cancel-collection")
async def cancel(visit: Member) -> Response:
    await visit.post("receivables", f"collections/{part(visit.form.needed('id'))}/cancel", visit.form.fields("reason"))
    return visit.go(done=_("The collection is cancelled. The next one takes its items."))


@router.post("/upload/debit-report")
async def book_report(visit: Member) -> Response:
    file = visit.form.values.get("file")
    if not isinstance(file, UploadFile) or not file.filename:
        raise forms.refused("file", MISSING())
    if len(content := await file.read()) > guard.MAX_FILE_BYTES:
        raise guard.too_large()
    receipt = await visit.post("receivables", "collection-reports", content, name=file.filename[-60:])
    return visit.show("debit-report", receipt=receipt)


@router.post("/payments/lift-suspension")
async def lift_suspension(visit: Member) -> Response:
    await visit.post("receivables", "blocked-mandates/lift", visit.form.fields("customer_id mandate_id reason"))
    return visit.go(done=_("The next collection uses the mandate again."))
