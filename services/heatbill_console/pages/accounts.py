"""A contract's account, and what a clerk does to it."""

import asyncio

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console.addresses import part
from heatbill_console.language import _
from heatbill_console.pages import contracts
from heatbill_console.visit import Member

router = APIRouter()


@router.get("/contract/account")
async def account(visit: Member) -> Response:
    contract = await contracts.named(visit)
    statement, payments, cases, today = await asyncio.gather(
        contracts.account_of(visit, contract),
        visit.get("receivables", "payments", contract_id=contract["contract_id"], limit=1000),
        visit.find("receivables", f"dunning/customers/{part(contract['customer_id'] or contract['contract_id'])}"),
        visit.today(),
    )
    newest_first = sorted(payments["items"], key=lambda payment: payment["paid_on"], reverse=True)
    shown = {"account": statement, "payments": newest_first, "stop": cases[0]["stop"] if cases else None}
    return visit.show("contract/account", contract=contract, today=today, **shown)


@router.post("/account/decide")
async def decide(visit: Member) -> Response:
    await visit.post("receivables", "decisions", visit.form.fields("contract_id item action until reason day"))
    return visit.go(done=_("The decision is on record."))


@router.post("/account/plan")
async def change_plan(visit: Member) -> Response:
    order = visit.form.fields("contract_id starts_on reason day", numbers="amount")
    await visit.post("receivables", "instalment-plans", order)
    return visit.go(done=_("The instalments are changed, and the customer is told."))


@router.post("/account/refund")
async def refund(visit: Member) -> Response:
    await visit.post("receivables", "refunds", visit.form.fields("contract_id reason day", numbers="amount"))
    return visit.go(done=_("The refund is booked."))


@router.post("/account/payment")
async def record_payment(visit: Member) -> Response:
    whose = "customer_id" if visit.form.flag("customer_id") else "contract_id"
    payment = visit.form.fields(f"{whose} paid_on for_year invoice_number reference", numbers="amount")
    receipt = await visit.post(
        "receivables", "payments", [payment | {"payment_id": f"desk/{visit.form.needed('once')}"}]
    )
    if receipt["waiting"]:
        return visit.go("/payments", _("The payment is not booked yet. Please look at it below."))
    return visit.go(done=_("The payment is booked."))
