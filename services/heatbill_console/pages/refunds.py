"""Paying credit back."""

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console.addresses import part
from heatbill_console.language import _
from heatbill_console.visit import Member

router = APIRouter()


@router.get("/payments/refunds")
async def refunds(visit: Member) -> Response:
    today = await visit.today()
    return visit.show(
        "refunds",
        today=today,
        due=await visit.window("receivables", "refunds/due", day=today),
        waiting=await visit.window("receivables", "outgoing-payments", "waiting"),
        files=await visit.window("receivables", "refund-files", "files"),
        made=await visit.window("receivables", "refunds", "made"),
    )


@router.post("/refunds/pay")
async def pay(visit: Member) -> Response:
    only = {"contract_ids": [contract_id]} if (contract_id := visit.form.text("contract_id")) else {}
    receipt = await visit.post("receivables", "refund-files", visit.form.fields("pay_on") | only)
    if receipt["file_id"] is None:
        return visit.go(done=_("Nothing can be paid out on that day, so no file was made."))
    return visit.go(done=_("The file is ready. Download it, and submit it in your online banking."))


@router.get("/refunds/file")
async def download(visit: Member) -> Response:
    file_id = part(visit.query.needed("id"))
    return await visit.download("receivables", f"refund-files/{file_id}/file", f"{file_id}.xml")


@router.post("/refunds/cancel")
async def cancel(visit: Member) -> Response:
    await visit.post("receivables", f"refund-files/{part(visit.form.needed('id'))}/cancel", visit.form.fields("reason"))
    return visit.go(done=_("The file is cancelled, and its credit is due again."))


@router.post("/refunds/account")
async def give_account(visit: Member) -> Response:
    await visit.post("receivables", "refunds/account", visit.form.fields("contract_id iban holder"))
    return visit.go(done=_("The refund goes to that account."))


@router.post("/refunds/return")
async def record_return(visit: Member) -> Response:
    await visit.post("receivables", "refunds/return", visit.form.fields("refund_id day reason"))
    return visit.go(done=_("The credit is due again, and needs another account."))


@router.post("/refunds/assign")
async def assign(visit: Member) -> Response:
    await visit.post("receivables", "outgoing-payments/assign", visit.form.fields("payment_id contract_id"))
    return visit.go(done=_("The refund is booked."))


@router.post("/refunds/ignore")
async def ignore(visit: Member) -> Response:
    await visit.post("receivables", "outgoing-payments/ignore", visit.form.fields("payment_id"))
    return visit.go(done=_("The payment does not count as a refund."))
