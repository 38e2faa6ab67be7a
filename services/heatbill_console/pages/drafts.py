"""Looking at bills before they are issued: the preview, each draft with its PDF, and mending a reading from there."""

import asyncio
from collections.abc import Mapping
from datetime import date
from typing import Any

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console import readiness
from heatbill_console.addresses import link, part
from heatbill_console.forms import Form
from heatbill_console.language import _
from heatbill_console.pages import documents, meters
from heatbill_console.visit import Member, Visit, clock
from heatbill_contracts.values import ONE_DAY

READINGS_WITHIN = 13
"""A year of monthly ones. The contract's own page has the rest."""

router = APIRouter()


@router.post("/billing/preview")
async def start_preview(visit: readiness.HeatIssuer) -> Response:
    return visit.go(link("/billing/preview", **await _preview_anew(visit)))


@router.get("/billing/preview")
async def show_preview(visit: Member) -> Response:
    preview, closing = await visit.get("billing", _preview_path(visit)), _closing(visit.query)
    searched = await documents.searched_contracts(visit)
    page: dict[str, Any] = {"items": [], "next": None}
    if preview["finished"] and searched != []:
        page = await visit.window("billing", f"{_preview_path(visit)}/drafts", contract_ids=searched)
    return visit.show("preview", preview=preview, page=page, closing=closing, is_over=closing["last_day"] <= clock())


@router.get("/billing/draft")
async def show_draft(visit: Member) -> Response:
    """Also for a contract that would be held, since a reading is what that most often needs."""
    contract_id, closing = visit.query.needed("contract_id"), _closing(visit.query)
    contract, draft = await asyncio.gather(
        visit.get("customers", f"contracts/{part(contract_id)}"), visit.find("billing", _draft_path(visit))
    )
    preview = hold = None
    if draft is None:
        preview = await visit.get("billing", _preview_path(visit))
        hold = next((held for held in preview["held"] if held["contract_id"] == contract_id), None)
    if preview and preview["finished"] and not hold:  # It may have come between the two questions.
        draft = await visit.find("billing", _draft_path(visit))
    meter_ids = dict.fromkeys(meter["meter_id"] for meter in contract["meters"] if _counts_in(meter, closing))
    readings = {meter_id: await _readings_around(visit, meter_id, closing) for meter_id in meter_ids}
    shown = {"draft": draft, "preview": preview, "hold": hold, "readings": readings}
    return visit.show("draft", contract=contract, closing=closing, **shown)


@router.get("/billing/draft/file")
async def download_draft(visit: Member) -> Response:
    """`form=png` is the picture of its pages, which any browser can show within a page."""
    form = "png" if visit.query.text("form") == "png" else "pdf"
    draft = await visit.get("billing", _draft_path(visit))
    reply = await visit.call("notifications", "POST", "draft-documents", {"bill": draft["bill"], "form": form}, {})
    headers = {"Content-Disposition": f'attachment; filename="Entwurf.{form}"'}
    return Response(reply.content, headers=headers, media_type=reply.headers["content-type"])


@router.post("/billing/draft/reading")
async def mend_reading(visit: readiness.HeatIssuer) -> Response:
    """Stores a reading or a correction, and comes back to the same contract in a new preview."""
    form = visit.form
    contract_id, meter_id = form.needed("contract_id"), form.needed("meter_id")
    if read_at := form.text("read_at"):
        form.needed("value")
        corrected = {"value": form.number("value"), "unit": form.needed("unit"), "correction": True}
        await meters.store(visit, [{"meter_id": meter_id, "read_at": read_at, **corrected}])
    else:
        await meters.store(visit, [meters.reading(form, "value", meter_id, form.day("day"))])
    draft = link("/billing/draft", **await _preview_anew(visit), contract_id=contract_id)
    return visit.go(draft, _("The reading is stored, and the preview is worked out again."))


async def _preview_anew(visit: Visit) -> dict[str, object]:
    """Returns the query of its pages."""
    closing = visit.form.fields("first_day last_day issued_on")
    preview = await visit.post("billing", "runs", closing | {"preview": True})
    return {"id": preview["closing_id"], **closing}


async def _readings_around(visit: Visit, meter_id: str, closing: Mapping[str, date]) -> list[Any]:
    """The newest first: one after the period, its own last ones, and two before it."""
    start, end = closing["first_day"], closing["last_day"] + ONE_DAY
    later, within, earlier = await asyncio.gather(
        visit.get("metering", "readings", meter_id=meter_id, after=closing["last_day"], limit=1),
        visit.get("metering", "readings", meter_id=meter_id, after=end, newest_first=True, limit=READINGS_WITHIN),
        visit.get("metering", "readings", meter_id=meter_id, after=start, newest_first=True, limit=2),
    )
    once_each = {reading["read_at"]: reading for reading in (*later, *within, *earlier)}
    newest_first = sorted(once_each.values(), key=lambda reading: reading["read_at"], reverse=True)
    return [reading for reading in newest_first if not earlier or reading["read_at"] >= earlier[-1]["read_at"]]


def _counts_in(meter: Mapping[str, Any], closing: Mapping[str, date]) -> bool:
    first_day, last_day = str(closing["first_day"]), str(closing["last_day"])
    return (meter["installed_on"] or first_day) <= last_day and (meter["removed_on"] or last_day) >= first_day


def _closing(given: Form) -> dict[str, date]:
    return {name: given.day(name) for name in ("first_day", "last_day", "issued_on")}


def _preview_path(visit: Visit) -> str:
    return f"previews/{part(visit.query.needed('id'))}"


def _draft_path(visit: Visit) -> str:
    return f"{_preview_path(visit)}/drafts/{part(visit.query.needed('contract_id'))}"
