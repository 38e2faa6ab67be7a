"""The list of all bills, and that of the open items."""

from collections.abc import Sequence

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console import lists
from heatbill_console.backend import unless_down
from heatbill_console.language import PageLanguage, _, names_in
from heatbill_console.lists import Column, Row, Sort
from heatbill_console.spreadsheets import Cell, amount, day
from heatbill_console.visit import Member, Visit
from heatbill_contracts.standing import OLD_BALANCE

router = APIRouter()


async def standings(visit: Visit, bills: Sequence[Row]) -> dict[str, Row]:
    """By number, whether each is paid. Empty while receivables does not answer."""
    if not bills:
        return {}
    wanted = {name: [bill[name] for bill in bills] for name in ("number", "contract_id")}
    return await unless_down(visit.get("receivables", "bill-states", **wanted)) or {}


async def _add_standings(visit: Visit, rows: Sequence[Row]) -> None:
    """A correction has none, and neither has a bill that is reversed."""
    found = await standings(visit, [row for row in rows if not row["original"] and not row["is_reversed"]])
    for row in rows:
        row["standing"] = found.get(row["number"])


def _exported_bill(row: Row, language: PageLanguage) -> dict[str, Cell]:
    standing = row["standing"] or {"state": "reversed" if row["is_reversed"] else "", "total": None}
    return {
        _("Number"): row["number"],
        _("Date"): day(row["issued_on"], language),
        _("Kind"): language.term(row["kind"], "numbered"),
        _("Corrects"): row["original"],
        _("Contract"): row["contract_id"],
        _("Name"): row["name"],
        _("First day"): day(row["first_day"], language),
        _("Last day"): day(row["last_day"], language),
        _("kWh"): row["kwh"],
        _("Net"): amount(row["net"]),
        _("Gross"): amount(row["gross"]),
        _("Status"): language.term(standing["state"], "standing"),
        _("Still open"): amount(standing["total"]),
    }


def _exported_item(row: Row, language: PageLanguage) -> dict[str, Cell]:
    return {
        _("Kind"): language.term(row["kind"], "item"),
        _("Item"): row["item"] if row["kind"] != "other" or row["item"] == OLD_BALANCE else None,
        _("Contract"): row["contract_id"],
        _("Customer number"): row["customer_id"],
        _("Name"): row["name"],
        _("Due on"): day(row["due_on"], language),
        _("Status"): language.term(row["state"], "standing"),
        _("Still open"): amount(row["total"]),
    }


_BILLS = lists.Table(
    _("bills"),
    "billing",
    "invoice-list",
    (
        Column("number", _("Number")),
        Column("name", _("Customer")),
        Column("issued_on", _("Date"), "day", is_minor=True),
        Column("last_day", _("Period"), "day", is_minor=True),
        Column("kwh", _("kWh"), "number", is_minor=True),
        Column("gross", _("Gross"), "euro"),
        Column("standing", _("Status"), sorted_by=None, is_minor=True),
    ),
    Sort("issued_on", True),
    _exported_bill,
    _add_standings,
)
_OPEN_ITEMS = lists.Table(
    _("open-items"),
    "receivables",
    "open-item-list",
    (
        Column("item", _("Item"), sorted_by=None),
        Column("name", _("Customer")),
        Column("due_on", _("Due on"), "day", is_minor=True),
        Column("total", _("Still open"), "euro"),
        Column("state", _("Status"), sorted_by=None, is_minor=True),
    ),
    Sort("due_on", True),
    _exported_item,
)


@router.get("/invoices")
async def list_bills(visit: Member) -> Response:
    filters = {"q": lists.words(visit), "kind": lists.choice(visit, "kind", names_in("numbered"), "")}
    filters |= visit.query.fields("year first_day last_day")
    years = [str(billed["year"]) for billed in reversed(await visit.get("billing", "billed-years"))]
    return await lists.show(visit, "invoices", _BILLS, filters, years=[(year, year) for year in years])


@router.get("/invoices/open")
async def list_open_items(visit: Member) -> Response:
    only = lists.choice(visit, "only", ["overdue"], "open")
    return await lists.show(visit, "open-items", _OPEN_ITEMS, {"q": lists.words(visit), "only": only}, only=only)
