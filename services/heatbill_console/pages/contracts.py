"""A contract's pages."""

import asyncio
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console import entries
from heatbill_console.addresses import part
from heatbill_console.backend import unless_down
from heatbill_console.language import PageLanguage, _
from heatbill_console.pages import contract_terms
from heatbill_console.visit import PAGE, Member, Visit, clock
from heatbill_contracts.metering import meter_errors

ADDRESS = ("street", "postcode", "city")

router = APIRouter()


@router.get("/contract")
async def overview(visit: Member) -> Response:
    contract = await named(visit)
    own = {"contract_id": contract["contract_id"]}
    use, account, held = await asyncio.gather(
        visit.find("metering", "consumption", year=visit.query.text("year"), **own),
        account_of(visit, contract),
        visit.get("billing", "held", **own),
    )
    shown = {"use": use, "account": account, "held": held, "dated": contract_terms.as_rows(contract), "today": clock()}
    price_names = await contract_terms.own_price_names(visit, [contract])
    shown["sheet_names"] = await sheet_names(visit)
    return visit.show("contract/overview", contract=contract, price_names=price_names, **shown)


@router.get("/contract/readings")
async def readings(visit: Member) -> Response:
    contract = await named(visit)
    meter_ids = list(dict.fromkeys(meter["meter_id"] for meter in reversed(contract["meters"])))
    meter_id = visit.query.text("meter") or next(iter(meter_ids), None)
    wanted = {"meter_id": meter_id, "after": visit.query.text("after"), "newest_first": True, "limit": PAGE + 1}
    found = await visit.get("metering", "readings", **wanted) if meter_id else []
    page = {"items": found[:PAGE], "next": found[PAGE - 1]["read_at"] if len(found) > PAGE else None}
    shown = {"meter_ids": meter_ids, "meter_id": meter_id, "today": await visit.today(), "meter_errors": meter_errors}
    held = await unless_down(visit.get("billing", "held", contract_id=contract["contract_id"]))
    estimates = await visit.get("metering", "estimates", contract_id=contract["contract_id"])
    return visit.show("contract/readings", contract=contract, page=page, held=held or [], estimates=estimates, **shown)


@router.get("/contract/documents")
async def documents(visit: Member) -> Response:
    contract = await named(visit)
    page = await visit.get("notifications", "documents", contract_id=contract["contract_id"], limit=1000)
    return visit.show("contract/documents", contract=contract, documents=newest_first(page["items"]))


@router.get("/contract/history")
async def history(visit: Member) -> Response:
    contract = await named(visit)
    own = {"contract_id": contract["contract_id"]}
    revisions = (await visit.get("customers", "contract-revisions", limit=1000, **own))["items"]
    price_names = await contract_terms.own_price_names(visit, [revision["contract"] for revision in revisions])
    revisions = entries.with_changes(revisions, "contract", PageLanguage(visit.language), price_names)
    page = await visit.page("customers", "audit", **own)
    return visit.show("contract/history", contract=contract, revisions=revisions, page=page)


@router.post("/contract/end-sessions")
async def end_portal_sessions(visit: Member) -> Response:
    await visit.post("customers", "sessions", method="DELETE", contract_id=visit.form.needed("contract_id"))
    return visit.go(done=_("The customer is logged out of the portal."))


async def named(visit: Visit) -> Any:
    return await visit.get("customers", f"contracts/{part(visit.query.needed('id'))}")


async def sheet_names(visit: Visit) -> dict[str, str]:
    """By id. Empty while tariffs does not answer."""
    return {sheet["id"]: sheet["name"] for sheet in await unless_down(visit.get("tariffs", "sheets")) or []}


def house_of(contract: Mapping[str, Any]) -> dict[str, Any]:
    """The address that it supplies."""
    return {name: contract[f"supply_{name}"] or contract[name] for name in ADDRESS}


def newest_first(documents: Iterable[Any]) -> list[Any]:
    return sorted(documents, key=lambda document: (document["issued_on"], document["message_id"]), reverse=True)


async def account_of(visit: Visit, contract: Mapping[str, Any]) -> Any:
    return with_total(await visit.find("receivables", f"accounts/{part(contract['contract_id'])}"))


def with_total(account: Any) -> Any:
    for owed in (account, *account.get("open_items", [])) if account else ():
        owed["total"] = sum(Decimal(owed[name]) for name in ("principal", "interest", "fees"))
    return account


async def reversals_of(visit: Visit, contract_id: str) -> dict[str, Any]:
    """By the number of the reversed bill."""
    page = await visit.get("billing", "reversals", contract_id=contract_id, limit=1000)
    return {reversal["original"]["number"]: reversal for reversal in page["items"]}
