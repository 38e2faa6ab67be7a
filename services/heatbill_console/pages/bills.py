"""A contract's bills, one bill with its calculation, and reversing it."""

import asyncio
from collections.abc import Mapping
from typing import Any

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console import readiness
from heatbill_console.addresses import link, part
from heatbill_console.language import _
from heatbill_console.pages import contracts, invoices
from heatbill_console.visit import Member, Visit
from heatbill_contracts import InvoiceIssued
from heatbill_contracts.meter_statement import statements_of

router = APIRouter()


@router.get("/contract/bills")
async def list_bills(visit: Member) -> Response:
    contract = await contracts.named(visit)
    own = {"contract_id": contract["contract_id"]}
    page, notes, reversals, waiting = await asyncio.gather(
        visit.page("billing", "invoices", newest_first=True, **own),
        visit.get("billing", "credit-notes", limit=1000, **own),
        contracts.reversals_of(visit, contract["contract_id"]),
        visit.get("billing", "waiting-lines", **own),
    )
    shown = {"page": page, "credit_notes": notes["items"], "reversals": reversals, "waiting": waiting}
    standings = await invoices.standings(visit, page["items"])
    return visit.show("contract/bills", contract=contract, standings=standings, **shown)


@router.get("/bill")
async def show_bill(visit: Member) -> Response:
    """Also a credit note, since an account's lines link to both by their number."""
    number = part(visit.query.needed("number"))
    if note := await visit.find("billing", f"credit-notes/{number}"):
        return await _show_credit_note(visit, note)
    bill, today = await asyncio.gather(visit.get("billing", f"invoices/{number}"), visit.today())
    day = max(str(today), bill["issued_on"])
    reversals, document, rest, standings, sheet_names = await asyncio.gather(
        contracts.reversals_of(visit, bill["contract_id"]),
        visit.find("notifications", f"documents/invoice-{number}"),
        visit.get("billing", f"invoices/{number}/rest", issued_on=day),
        invoices.standings(visit, [bill]),
        contracts.sheet_names(visit),
    )
    day = max([day, *(note["issued_on"] for note in rest["credit_notes"])])
    shown = {"reversal": reversals.get(bill["number"]), "standing": standings.get(bill["number"]), "document": document}
    statements = [
        meter.model_dump(mode="json") for meter in statements_of(InvoiceIssued.model_validate(bill, extra="ignore"))
    ]
    return visit.show("bill", bill=bill, statements=statements, rest=rest, day=day, sheet_names=sheet_names, **shown)


async def _show_credit_note(visit: Visit, note: Mapping[str, Any]) -> Response:
    reversals, document = await asyncio.gather(
        contracts.reversals_of(visit, note["contract_id"]),
        visit.find("notifications", f"documents/credit-note-{part(note['number'])}"),
    )
    return visit.show("credit-note", note=note, reversal=reversals.get(note["original_number"]), document=document)


@router.post("/bill/reverse")
async def reverse(visit: readiness.Issuer) -> Response:
    numbers = [visit.form.needed("number"), *visit.form.text("also").replace(",", " ").split()]
    order = visit.form.fields("issued_on reason") | {"numbers": numbers, "rebill": visit.form.flag("rebill")}
    closings = (await visit.post("billing", "reversals", order))["closings"]
    runs = (
        link("/run", first_day=closing["first_day"], last_day=closing["through"] or closing["last_day"])
        for closing in closings
    )
    return visit.go(next(runs, None), _("The bill is reversed."))


@router.post("/bill/dismiss")
async def dismiss_correction(visit: Member) -> Response:
    await visit.post("billing", "corrections/dismiss", visit.form.fields("number reason"))
    return visit.go(done=_("The bill stands. The next one evens it out."))
