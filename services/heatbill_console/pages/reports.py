"""The year on one page, and the open items of a past day."""

import asyncio
from typing import Any

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console import lists
from heatbill_console.addresses import part
from heatbill_console.language import PageLanguage, _
from heatbill_console.lists import Column, Row, Sort
from heatbill_console.spreadsheets import Cell, amount, day
from heatbill_console.visit import Member, Visit
from heatbill_console.year_report import files
from heatbill_console.year_report.layout import shown
from heatbill_console.year_report.report import YearReport
from heatbill_console.year_report.sections import laid_out
from heatbill_contracts.standing import OLD_BALANCE

router = APIRouter()


@router.get("/accounting/year")
async def show_year(visit: Member) -> Response:
    """The page, or with `format` a file."""
    year = visit.query.text("year") or str((await visit.today()).year - 1)
    report = await _gather(visit, year)
    for form in files.MEDIA_TYPES:
        if form == visit.query.text("format"):
            return await files.download(
                report, form, visit.request.app.state.site.utility, PageLanguage(visit.language)
            )
    return visit.show("accounting/year", report=report, laid_out=laid_out, shown=shown)


async def _gather(visit: Visit, year: str) -> YearReport:
    of_year = f"reports/{part(year)}"
    sheet_ids = await visit.get("notifications", "sheets-in-use")
    asked = {
        "heat": visit.get("billing", f"{of_year}/heat"),
        "supplied_days": visit.get("customers", f"{of_year}/supplied-days"),
        "feed_in": visit.get("metering", "feed-in", year=year),
        "journal": visit.get("accounting", f"accounting/{of_year}/journal"),
        "ledger": visit.get("receivables", f"{of_year}/ledger"),
        "open_items": visit.get("receivables", f"{of_year}/open-items", day=visit.query.text("day")),
        "mixed_prices": visit.get("tariffs", f"{of_year}/mixed-prices", sheet_id=sheet_ids),
    }
    parts: dict[str, Any] = dict(zip(asked, await asyncio.gather(*asked.values()), strict=True))
    return YearReport.model_validate(parts | {"year": year})


def _exported_item(row: Row, language: PageLanguage) -> dict[str, Cell]:
    is_named = row["kind"] in ("bill", "instalment") or row["item"] == OLD_BALANCE
    return {
        _("Kind"): language.say(_("Credit")) if row["kind"] == "credit" else language.term(row["kind"], "item"),
        _("Item"): row["item"] if is_named else None,
        _("Contract"): row["contract_id"],
        _("Customer number"): row["customer_id"],
        _("Name"): row["name"],
        _("Due on"): day(row["due_on"], language),
        _("Age"): row["age"] and language.term(row["age"], "age"),
        _("Amount"): amount(row["total"]),
    }


_AGED_ITEMS = lists.Table(
    _("open-items"),
    "receivables",
    "aged-item-list",
    (
        Column("item", _("Item"), sorted_by=None),
        Column("name", _("Customer")),
        Column("due_on", _("Due on"), "day", is_minor=True),
        Column("age", _("Age"), sorted_by=None, is_minor=True),
        Column("total", _("Amount"), "euro"),
    ),
    Sort("due_on", False),
    _exported_item,
)


@router.get("/accounting/year/open-items")
async def list_aged_items(visit: Member) -> Response:
    on = visit.query.day("day") if visit.query.text("day") else await visit.today()
    return await lists.show(visit, "accounting/aged-items", _AGED_ITEMS, {"day": on, "q": lists.words(visit)}, day=on)
