"""The customer's pages. They use only the routes under /api/me/, which show what the session's customer holds."""

import asyncio
from collections.abc import Mapping
from datetime import timedelta
from decimal import Decimal
from io import BytesIO
from typing import Any

import segno
from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console import entries
from heatbill_console.addresses import link, part
from heatbill_console.backend import Refused
from heatbill_console.language import _
from heatbill_console.pages import contracts, login
from heatbill_console.visit import PAGE, Anyone, Member, Visit, clock
from heatbill_contracts import girocode
from heatbill_contracts.messages import Code

READING_AFTER_END = timedelta(days=14)

LINK_GONE = Code("link_gone", "this link has been used or has run out; ask for a new one")

router = APIRouter()


@router.get("/portal")
async def portal(visit: Member) -> Response:
    """One house, or all of them for a customer who has several and has chosen none."""
    contract_id, has_several = visit.query.text("contract_id"), len((visit.user or {})["contract_ids"]) > 1
    if has_several and not contract_id:
        return await _all_houses(visit)
    contract, use, account, payment, requests, documents = await asyncio.gather(
        visit.get("customers", "me/contract", contract_id=contract_id),
        visit.find("metering", "me/consumption", contract_id=contract_id, year=visit.query.text("year")),
        visit.find("receivables", "me/account", contract_id=contract_id),
        visit.find("receivables", "me/payment", contract_id=contract_id),
        visit.get("customers", "me/requests", contract_id=contract_id),
        visit.get("notifications", "me/documents", contract_id=contract_id),
    )
    return visit.show(
        "portal/house",
        contract=contract,
        use=use,
        account=contracts.with_total(account),
        payment=payment,
        requests=requests,
        has_ended=bool(contract["ends_on"]) and contract["ends_on"] < str(clock()),
        documents=documents,
        meters=_meters_to_read(contract),
        has_several=has_several,
        today=clock(),
    )


@router.get("/portal/document")
async def download_document(visit: Member) -> Response:
    return await visit.download("notifications", f"me/documents/{part(visit.query.needed('id'))}")


@router.get("/portal/readings")
async def bill_readings(visit: Member) -> Response:
    bill = await visit.get("notifications", f"me/bill-readings/{part(visit.query.needed('id'))}")
    return visit.show("portal/readings", bill=bill)


@router.get("/portal/girocode")
async def draw_girocode(visit: Member) -> Response:
    """A PNG, since a banking app on the same phone can only open it from the pictures."""
    transfer = (await visit.get("receivables", "me/payment", contract_id=visit.query.text("contract_id")))["transfer"]
    if transfer is None or (amount := Decimal(transfer["amount"])) > girocode.MAX_EUR:
        raise Refused(404)
    content = girocode.payload(transfer["payee"], transfer["iban"], transfer["bic"], amount, transfer["reference"])
    picture = BytesIO()
    segno.make_qr(content, error="m", boost_error=False).save(picture, kind="png", scale=10)
    return Response(picture.getvalue(), media_type="image/png")


@router.get("/portal/instalment")
async def instalment_form(visit: Member) -> Response:
    own = {"contract_id": visit.query.text("contract_id")}
    contract, payment = await asyncio.gather(
        visit.get("customers", "me/contract", **own), visit.find("receivables", "me/payment", **own)
    )
    return visit.show("portal/instalment", contract=contract, payment=payment)


@router.post("/portal/instalment")
async def ask_for_instalment(visit: Member) -> Response:
    return await _ask(visit, "instalment", visit.form.fields("note", numbers="amount"))


@router.get("/portal/address")
async def address_form(visit: Member) -> Response:
    contract = await visit.get("customers", "me/contract", contract_id=visit.query.text("contract_id"))
    return visit.show("portal/address", contract=contract, **entries.for_templates(visit.language))


@router.post("/portal/address")
async def ask_for_address(visit: Member) -> Response:
    return await _ask(visit, "address", visit.form.fields("care_of street postcode city country note"))


@router.post("/portal/reading")
async def submit_reading(visit: Member) -> Response:
    reading = visit.form.fields("meter_id day", numbers="value") | {"unit": visit.form.text("value_unit")}
    await visit.post("metering", "me/readings", reading, contract_id=visit.form.text("contract_id"))
    return visit.go(done=_("Thank you. Your reading is stored."))


@router.get("/portal/login")
async def login_page(visit: Anyone) -> Response:
    return visit.show("portal/login")


@router.post("/portal/login")
async def mail_link(visit: Anyone) -> Response:
    await visit.backend.send("notifications", "POST", "/open/login-links", visit.form.fields("email"), {}, {})
    return visit.go("/portal/login?sent=1")


@router.get("/portal/enter")
async def link_page(visit: Anyone) -> Response:
    """Only the button uses the link up, since mail filters open links by themselves."""
    return visit.show("portal/enter")


@router.post("/portal/enter")
async def enter(visit: Anyone) -> Response:
    token = await login.session_for(visit, "POST", "sessions", login.bearer(visit.form.text("token")), LINK_GONE())
    return visit.keep(visit.go("/portal"), "portal", token)


async def _ask(visit: Visit, kind: str, wish: Mapping[str, Any]) -> Response:
    own = {"contract_id": visit.form.text("contract_id")}
    await visit.post("customers", f"me/requests/{kind}", wish, **own)
    return visit.go(link("/portal", **own), _("Thank you. We have your request, and you will see our answer here."))


async def _all_houses(visit: Visit) -> Response:
    held, overall, documents = await asyncio.gather(
        visit.get("customers", "me/contracts"),
        visit.get("receivables", "me/accounts"),
        visit.get("notifications", "me/documents"),
    )
    start, end = visit.offset(), visit.offset() + PAGE
    return visit.show(
        "portal/houses",
        customer=held[0],
        page={"items": held[start:end], "next": end if held[end:] else None},
        houses={house["contract_id"]: house for house in held},
        overall=contracts.with_total(overall),
        balances={account["contract_id"]: account["balance"] for account in overall["accounts"]},
        documents=documents,
    )


def _meters_to_read(contract: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    if contract["ends_on"] and contract["ends_on"] < str(clock() - READING_AFTER_END):
        return []
    return [meter for meter in contract["meters"] if not meter["removed_on"]]
