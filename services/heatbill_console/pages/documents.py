"""The customers' documents, their release and delivery, and print files."""

import asyncio
from collections.abc import Mapping
from typing import Any

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console.addresses import part
from heatbill_console.language import _
from heatbill_console.visit import PAGE, Member, Visit

MAX_SEARCHED = 100

router = APIRouter()


@router.get("/documents")
async def documents(visit: Member) -> Response:
    wanted = visit.query.fields("state kind customer_id contract_id")
    page, delivery = await asyncio.gather(_listed(visit, wanted), visit.get("notifications", "delivery"))
    return visit.show("documents", page=page, delivery=delivery, wanted=wanted or visit.query.text("who"))


@router.get("/run/release")
async def held_documents(visit: Member) -> Response:
    days = {name: str(visit.query.day(name)) for name in ("first_day", "last_day")}
    page, delivery = await asyncio.gather(
        _listed(visit, days | visit.query.fields("state")), visit.get("notifications", "delivery")
    )
    return visit.show("release", days=days, run=held_run(delivery, days), page=page, delivery=delivery)


@router.post("/run/release")
async def release(visit: Member) -> Response:
    """Onwards to the print files if there are letters, since those still need a hand."""
    days = {name: str(visit.form.day(name)) for name in ("first_day", "last_day")}
    delivery = await visit.get("notifications", "delivery")
    await visit.post("notifications", f"held-runs/{days['first_day']}/{days['last_day']}/release")
    run = held_run(delivery, days)
    if delivery["prints_mails"] or (run and run["letters"]):
        return visit.go("/documents/print", _("The bills are released. Now print the letters."))
    return visit.go("/documents", _("The bills are released, and go out now."))


@router.post("/documents/leave-out")
async def leave_out(visit: Member) -> Response:
    undo = visit.form.flag("undo")
    await visit.post("notifications", "documents/leave-out", {"message_ids": [visit.form.needed("id")], "undo": undo})
    return visit.go(done=_("It goes out with the next release.") if undo else _("It is left out, and stays here."))


@router.get("/documents/file")
async def download_document(visit: Member) -> Response:
    form = asked if (asked := visit.query.text("form")) in ("xml", "plan-xml") else "pdf"
    return await visit.download("notifications", f"document-files/{form}/{part(visit.query.needed('id'))}")


@router.post("/documents/retry")
async def retry(visit: Member) -> Response:
    named = [message_id] if (message_id := visit.form.text("id")) else []
    order = {"message_ids": named, "letter": visit.form.flag("letter"), "saved": visit.form.flag("saved")}
    await visit.post("notifications", "documents/retry", order)
    return visit.go(done=_("It goes out again."))


@router.get("/documents/print")
async def print_files(visit: Member) -> Response:
    waiting = await visit.get("notifications", "documents", state="to_print", enclosed=False, limit=PAGE)
    batches, delivery = await asyncio.gather(
        *(visit.get("notifications", path) for path in ("print-batches", "delivery"))
    )
    return visit.show("print", waiting=waiting, batches=batches, delivery=delivery)


@router.post("/documents/print")
async def make_print_file(visit: Member) -> Response:
    await visit.post("notifications", "print-batches", duplex=visit.form.flag("duplex"))
    return visit.go(done=_("The print file is ready."))


@router.get("/documents/e-invoices")
async def businesses_on_paper(visit: Member) -> Response:
    return visit.show("e-invoices", page=await visit.page("notifications", "paper-businesses", day=await visit.today()))


@router.get("/documents/print-file")
async def download_print_file(visit: Member) -> Response:
    number = part(visit.query.needed("number"))
    return await visit.download("notifications", f"print-batches/{number}", f"Briefe-{number}.pdf")


def held_run(delivery: Mapping[str, Any], days: Mapping[str, Any]) -> Any:
    """What that run still holds, or None."""
    wanted = days["first_day"], days["last_day"]
    return next((run for run in delivery["held_runs"] if (run["first_day"], run["last_day"]) == wanted), None)


async def searched_contracts(visit: Visit) -> list[str] | None:
    """The ids of those that fit what was typed into a list's search. None if nothing was."""
    if not (words := visit.query.text("who")[:200]):
        return None
    found = await visit.get("customers", "contracts", q=words, limit=MAX_SEARCHED)
    return [contract["contract_id"] for contract in found["items"]]


async def _listed(visit: Visit, wanted: Mapping[str, Any]) -> Any:
    searched = await searched_contracts(visit)
    if searched == []:
        return {"items": [], "next": None}
    return await visit.page("notifications", "documents", newest_first=True, contract_ids=searched, **wanted)
