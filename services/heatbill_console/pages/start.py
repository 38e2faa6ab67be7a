"""What needs attention."""

import asyncio
from datetime import date

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console.backend import unless_down
from heatbill_console.pages import contracts, meters, prices, system
from heatbill_console.visit import Member, clock
from heatbill_contracts.values import ONE_DAY

router = APIRouter()

COUNTED = 100
"""A count stops here, so that the page is as quick in a city as in a village."""


@router.get("/")
async def attention(visit: Member) -> Response:
    some = {"limit": COUNTED}
    calendar = await unless_down(visit.get("receivables", "calendar", warnings=False))
    today = (
        date.fromisoformat(calendar["closed_through"]) + ONE_DAY if calendar and calendar["closed_through"] else clock()
    )
    asked = {
        "held": visit.get("billing", "held", **some),
        "corrections": visit.get("billing", "corrections", **some),
        "silent": visit.get("metering", "readings/attention/silent", since=today - meters.SILENT_AFTER, **some),
        "payments": visit.get("receivables", "payments", status="waiting", **some),
        "overdue": visit.get("receivables", "accounts", only="overdue", **some),
        "reminders": visit.get("receivables", "dunning/waiting", **some),
        "escalated": visit.get("receivables", "dunning/escalated", **some),
        "refunds": visit.get("receivables", "refunds/due", day=today, **some),
        "outgoing": visit.get("receivables", "outgoing-payments", **some),
        "mandates": visit.get("receivables", "blocked-mandates", **some),
        "proposals": visit.get("tariffs", "proposals"),
        "base_rates": visit.get("tariffs", "base-rates"),
        "failed": visit.get("notifications", "documents", state="failed", **some),
        "to_print": visit.get("notifications", "documents", state="to_print", enclosed=False, **some),
        "dead_letters": system.dead_letters(visit, COUNTED),
        "contracts": visit.get("customers", "contracts", limit=1),
        "runs": visit.get("billing", "runs", limit=1),
    }
    answers = await asyncio.gather(*map(unless_down, asked.values()))
    found = {name: each["items"] if isinstance(each, dict) else each for name, each in zip(asked, answers, strict=True)}
    if found["overdue"]:
        found["overdue"] = [contracts.with_total(each) for each in found["overdue"]]
    if found["proposals"]:
        found["proposals"] = [each for each in found["proposals"] if each["proposal"]]
    if found["base_rates"]:
        found["base_rates"] = prices.missing_base_rates(found["base_rates"], today)
    return visit.show("start", today=today, calendar=calendar, counted=COUNTED, **found)
