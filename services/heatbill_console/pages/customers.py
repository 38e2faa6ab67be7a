"""A customer's page, and what a clerk changes there."""

import asyncio
from typing import Any

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console import entries, spreadsheets
from heatbill_console.addresses import link, part
from heatbill_console.language import PageLanguage, _
from heatbill_console.pages import contracts
from heatbill_console.visit import Editor, Member, Visit
from heatbill_contracts.customers import CustomerRecord
from heatbill_contracts.sepa import Mandate

DOCUMENTS_A_PAGE = 10

router = APIRouter()


@router.get("/customer")
async def overview(visit: Member) -> Response:
    customer = await named(visit, visit.query.needed("id"))
    customer_id = customer["customer_id"]
    held, account, blocked_mandates, documents, revisions, blocked = await asyncio.gather(
        contracts_of(visit, customer_id),
        visit.find("receivables", f"customer-accounts/{part(customer_id)}"),
        visit.get("receivables", "blocked-mandates", customer_id=customer_id),
        _documents_of(visit, customer_id),
        visit.get("customers", "customer-revisions", customer_id=customer_id, limit=1000),
        visit.get("customers", "blocked-customers", customer_ids=customer_id),
    )
    return visit.show(
        "customer/page",
        customer=customer,
        contracts=held,
        account=contracts.with_total(account),
        balances={own["contract_id"]: own["balance"] for own in account["accounts"]} if account else {},
        blocked_mandates=blocked_mandates,
        documents=documents,
        is_blocked=bool(blocked["items"]),
        revisions=entries.with_changes(revisions["items"], "customer", PageLanguage(visit.language)),
    )


@router.get("/customer/edit")
async def edit_customer(visit: Editor) -> Response:
    customer_id = (await named(visit, visit.query.needed("id")))["customer_id"]
    [newest] = (await visit.get("customers", "customer-revisions", customer_id=customer_id, limit=1))["items"]
    shown = entries.for_templates(visit.language)
    return visit.show("customer/form", draft=newest["customer"], revision=newest["revision"], **shown)


@router.post("/customer/save")
async def save_customer(visit: Member) -> Response:
    form, customer_id = visit.form, visit.form.needed("customer_id")
    stored = await named(visit, customer_id)
    customer = entries.overlaid(stored, form, CustomerRecord)
    customer["mandates"] = entries.rows(stored["mandates"], form, Mandate, "mandates")
    path = f"customers/{part(customer_id)}"
    revision, correction = form.needed("revision"), form.flag("correction")
    await visit.post("customers", path, customer, method="PUT", revision=revision, correction=correction)
    # The box's value names the field of the new mandate's reference.
    if mandate_id := form.text(form.text("collect_all")):
        await visit.post("customers", "mandate-assignments", {"customer_id": customer_id, "mandate_id": mandate_id})
    return visit.go(link("/customer", id=customer_id), _("The customer is saved."))


@router.post("/customer/collect")
async def assign_mandate(visit: Member) -> Response:
    contract_id = visit.form.text("contract_id")
    order = visit.form.fields("customer_id mandate_id") | {"contract_ids": [contract_id] if contract_id else None}
    await visit.post("customers", "mandate-assignments", order)
    return visit.go(done=_("From now on, this mandate is used."))


@router.post("/customer/gather")
async def gather_contracts(visit: Member) -> Response:
    form = visit.form
    own = [contract["contract_id"] for contract in await contracts_of(visit, form.needed("id"))]
    others = filter(None, map(str.strip, form.text("contract_ids").split(",")))
    order = {"customer_id": form.needed("customer_id"), "contract_ids": [*own, *others]}
    await visit.post("customers", "gatherings", order)
    return visit.go(link("/customer", id=order["customer_id"]), _("The contracts are gathered."))


@router.post("/customer/end-sessions")
async def end_portal_sessions(visit: Member) -> Response:
    await visit.post("customers", "sessions", method="DELETE", customer_id=visit.form.needed("customer_id"))
    return visit.go(done=_("The customer is logged out of the portal."))


async def named(visit: Visit, customer_id: str) -> Any:
    return await visit.get("customers", f"customers/{part(customer_id)}")


async def chosen(visit: Visit) -> Any:
    """The known customer that a form is for, if the clerk has named one and there is one."""
    customer_id = visit.query.text("customer")
    return await visit.find("customers", f"customers/{part(customer_id)}") if customer_id else None


async def contracts_of(visit: Visit, customer_id: str) -> list[Any]:
    return [contract async for contract in spreadsheets.every(visit, "customers", "contracts", customer_id=customer_id)]


async def _documents_of(visit: Visit, customer_id: str) -> dict[str, Any]:
    """One page of them, the newest first."""
    every = spreadsheets.every(visit, "notifications", "documents", customer_id=customer_id)
    documents = contracts.newest_first([document async for document in every])
    ids = [document["message_id"] for document in documents]
    start = ids.index(after) + 1 if (after := visit.query.text("after")) in ids else 0
    end = start + DOCUMENTS_A_PAGE
    return {"items": documents[start:end], "next": ids[end - 1] if ids[end:] else None}
