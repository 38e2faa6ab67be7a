"""The dashboard: the utility's figures, and what needs attention."""

import asyncio
from collections.abc import Awaitable, Sequence
from datetime import date
from typing import Any

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console import duties, readiness
from heatbill_console.backend import unless_down
from heatbill_console.pages import meters, prices, system
from heatbill_console.visit import Member, Visit, clock
from heatbill_contracts.values import ONE_DAY

router = APIRouter()

COUNTED = 100
"""A count stops here, so that the page is as quick in a city as in a village."""


@router.get("/")
async def dashboard(visit: Member) -> Response:
    setup = await readiness.progress(visit)
    if setup and setup.leads_to_guide:
        return visit.go("/setup")
    calendar = await unless_down(visit.get("receivables", "calendar", warnings=False))
    closed = calendar and calendar["closed_through"]
    today = date.fromisoformat(closed) + ONE_DAY if closed else clock()
    asked = {
        "years": visit.get("billing", "billed-years"),
        "accounts": visit.get("receivables", "account-figures", day=today),
        "backup_failed": _has_backup_failed(visit),
        "waiting_work": _waiting_work(visit),
        **_topics(visit, today),
        **duties.requests(visit, today, COUNTED),
    }
    answers = await asyncio.gather(*map(unless_down, asked.values()))
    found = {name: _rows(answer) for name, answer in zip(asked, answers, strict=True)}
    if found["proposals"]:
        found["proposals"] = [outlook for outlook in found["proposals"] if outlook["proposal"]]
    if found["base_rates"]:
        found["base_rates"] = prices.missing_base_rates(found["base_rates"], today)
    found["failed_accounts"] = calendar and calendar["failed_accounts"]
    year = _year_to_show(found["years"] or [], today)
    return visit.show("start", today=today, counted=COUNTED, setup=setup, year=year, **found)


def _topics(visit: Visit, today: date) -> dict[str, Awaitable[Any]]:
    some = {"limit": COUNTED}
    return {
        "held": visit.get("billing", "held", **some),
        "corrections": visit.get("billing", "corrections", **some),
        "silent": visit.get(
            "metering", "readings/attention/silent", since=today - meters.SILENT_AFTER, overdue=True, **some
        ),
        "payments": visit.get("receivables", "payments", status="waiting", **some),
        "debits": visit.get("receivables", "due-debits", day=today, **some),
        "overdue": visit.get("receivables", "account-list", only="overdue", sort="overdue", **some),
        "reminders": visit.get("receivables", "dunning/waiting", **some),
        "escalated": visit.get("receivables", "dunning/escalated", **some),
        "refunds": visit.get("receivables", "refunds/due", day=today, **some),
        "outgoing": visit.get("receivables", "outgoing-payments", **some),
        "mandates": visit.get("receivables", "blocked-mandates", **some),
        "requests": visit.get("customers", "requests", state="open", **some),
        "incomplete": visit.get("customers", "incomplete-mandates", **some),
        "proposals": visit.get("tariffs", "proposals"),
        "base_rates": visit.get("tariffs", "base-rates"),
        "failed": visit.get("notifications", "documents", state="failed", **some),
        "delivery": visit.get("notifications", "delivery"),
        "dead_letters": system.dead_letters(visit, COUNTED),
    }


async def _has_backup_failed(visit: Visit) -> bool:
    """Only admins are told, and only where this process takes backups."""
    backups = await visit.find("customers", "backups") if visit.is_a("admin") else None
    return bool(backups and backups["failure"])


async def _waiting_work(visit: Visit) -> list[Any]:
    """Each service's, the one that has waited longest first."""
    answers = await asyncio.gather(*(unless_down(visit.get(name, "waiting-work")) for name in visit.backend.processes))
    return sorted((row for rows in answers for row in rows or ()), key=lambda row: -row["age_seconds"])


def _rows(answer: Any) -> Any:
    """Of a page, its items."""
    return answer.get("items", answer) if isinstance(answer, dict) else answer


def _year_to_show(years: Sequence[Any], today: date) -> Any:
    """The last that is over and has heat on its bills, so that one move-out in March does not replace a whole year."""
    whole = [billed for billed in years if billed["year"] < today.year and billed["kwh"]]
    return next(reversed(whole or years), None)
