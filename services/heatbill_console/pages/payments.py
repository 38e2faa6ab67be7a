"""Payments, and what a clerk does with them."""

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console.language import _, names_in
from heatbill_console.visit import Member

router = APIRouter()


@router.get("/payments")
async def payments(visit: Member) -> Response:
    status = status if (status := visit.query.text("status")) in names_in("payment") else "waiting"
    page = await visit.page("receivables", "payments", status=status, suggest=True)
    return visit.show("payments", status_shown=status, page=page)


@router.post("/payments/accept")
async def accept(visit: Member) -> Response:
    await visit.post("receivables", "payments/accept", visit.form.fields("payment_id customer_id"))
    return visit.go(done=_("The payment is booked."))


@router.post("/payments/assign")
async def assign(visit: Member) -> Response:
    order = visit.form.fields("payment_id contract_id customer_id invoice_number")
    await visit.post("receivables", "payments/assign", order)
    return visit.go(done=_("The payment is booked."))


@router.post("/payments/ignore")
async def ignore(visit: Member) -> Response:
    await visit.post("receivables", "payments/ignore", visit.form.fields("payment_id reason"))
    return visit.go(done=_("The payment is set aside."))


@router.post("/payments/return")
async def record_return(visit: Member) -> Response:
    order = visit.form.fields("payment_id day reason reason_code") | {"fee": visit.form.flag("fee")}
    await visit.post("receivables", "payments/return", order)
    return visit.go(done=_("What it paid is open again."))
