"""The claims that are about to become time-barred."""

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console import lists, spreadsheets
from heatbill_console.language import PageLanguage, _
from heatbill_console.lists import Column, Row, Sort
from heatbill_console.spreadsheets import Cell
from heatbill_console.visit import Member

router = APIRouter()


def _exported(row: Row, language: PageLanguage) -> dict[str, Cell]:
    return {
        _("Customer number"): row["customer_id"],
        _("Name"): row["name"],
        _("Contract"): row["contract_id"],
        _("Item"): row["item"],
        _("Due since"): spreadsheets.day(row["first_due_on"], language),
        _("Lapses after"): spreadsheets.day(row["lapses_on"], language),
        _("Last part payment"): spreadsheets.day(row["part_paid_on"], language),
        _("Open amount"): spreadsheets.amount(row["total"]),
    }


_CLAIMS = lists.Table(
    _("lapsing-claims"),
    "receivables",
    "lapsing-claims",
    (
        Column("name", _("Customer")),
        Column("first_due_on", _("Due since"), "day", sorted_by=None, is_minor=True),
        Column("lapses_on", _("Lapses after"), "day"),
        Column("total", _("Open amount"), "euro"),
    ),
    Sort("lapses_on", True),
    _exported,
)


@router.get("/dunning/lapsing")
async def lapsing_claims(visit: Member) -> Response:
    today = await visit.today()
    filters = {"day": today, "only": "all", "q": lists.words(visit)}
    return await lists.show(visit, "dunning-lapsing", _CLAIMS, filters, today=today.isoformat())
