"""Data protection: who is due for erasure, and one customer's export, block and erasure."""

import asyncio
import json
import re
from typing import Any

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console import disclosure, forms
from heatbill_console.addresses import link
from heatbill_console.backend import SERVICES
from heatbill_console.language import _
from heatbill_console.pages import customers
from heatbill_console.visit import Editor, Member, Visit
from heatbill_contracts.messages import Code

_NOT_CONFIRMED = Code("erasure_not_confirmed", "type the customer's number to confirm that this is the right customer")

router = APIRouter()


@router.get("/customers/privacy")
async def former_customers(visit: Member) -> Response:
    only = visit.query.text("only")
    if only == "blocked":
        return visit.show("privacy/blocked", page=await visit.page("customers", "blocked-customers"))
    page = await visit.page("receivables", "former-customers", due=only != "former")
    blocked = await _blocked_among(visit, [customer["customer_id"] for customer in page["items"]])
    return visit.show("privacy/former", page=page, blocked=blocked, only_due=only != "former")


@router.get("/customer/privacy")
async def customers_privacy(visit: Member) -> Response:
    customer = await customers.named(visit, visit.query.needed("id"))
    customer_id, today = customer["customer_id"], await visit.today()
    former, blocked, running = await asyncio.gather(
        visit.get("receivables", "former-customers", customer_id=customer_id),
        _blocked_among(visit, [customer_id]),
        _is_supplied(visit, customer_id, today.isoformat()),
    )
    return visit.show(
        "privacy/customer",
        customer=customer,
        retention=next(iter(former["items"]), None),
        blocked=blocked.get(customer_id),
        is_supplied=running,
    )


@router.get("/customer/privacy/export")
async def export_personal_data(visit: Editor) -> Response:
    subject = await visit.get("customers", "data-subjects", customer_id=visit.query.needed("id"))
    # Not `visit.post`, whose reply would be kept for a repeat.
    replies = await asyncio.gather(
        *(visit.call(name, "POST", f"personal-data/{name}", subject, {}) for name in SERVICES)
    )
    by_service = {name: reply.json() for name, reply in zip(SERVICES, replies, strict=True)}
    held = disclosure.compiled(
        await visit.today(), await visit.get("customers", "data-controller"), subject, by_service
    )
    stem = "Auskunft-" + re.sub(r"[^A-Za-z0-9-]", "_", subject["customer_id"])
    if visit.query.text("form") == "json":
        return _attachment(json.dumps(held, ensure_ascii=False, indent=1), f"{stem}.json", "application/json")
    return _attachment(disclosure.readable(held), f"{stem}.html", "text/html")


@router.post("/customer/privacy/block")
async def block_customer(visit: Member) -> Response:
    await visit.post("customers", "blocked-customers", visit.form.fields("customer_id"), day=await visit.today())
    return visit.go(done=_("The customer is blocked."))


@router.post("/customer/privacy/unblock")
async def unblock_customer(visit: Member) -> Response:
    await visit.post("customers", "blocked-customers", method="DELETE", customer_id=visit.form.needed("customer_id"))
    return visit.go(done=_("The block is lifted."))


@router.post("/customer/privacy/erase")
async def erase_customer(visit: Member) -> Response:
    customer_id = visit.form.needed("id")
    if visit.form.text("customer_id") != customer_id:
        raise forms.refused("customer_id", _NOT_CONFIRMED())
    await visit.post("customers", "erasures", {"customer_id": customer_id}, day=await visit.today())
    return visit.go(link("/customer/privacy", id=customer_id))


async def _blocked_among(visit: Visit, customer_ids: list[str]) -> dict[str, Any]:
    if not customer_ids:
        return {}
    page = await visit.get("customers", "blocked-customers", customer_ids=customer_ids)
    return {blocked["customer_id"]: blocked for blocked in page["items"]}


async def _is_supplied(visit: Visit, customer_id: str, day: str) -> bool:
    held = await customers.contracts_of(visit, customer_id)
    return any((contract["ends_on"] or day) >= day for contract in held)


def _attachment(content: str, name: str, media_type: str) -> Response:
    return Response(content, media_type=media_type, headers={"Content-Disposition": f'attachment; filename="{name}"'})
