"""Payments, and what a clerk does with them."""

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console import lists
from heatbill_console.language import PageLanguage, _, names_in
from heatbill_console.lists import Column, Row, Sort
from heatbill_console.spreadsheets import Cell, amount, day
from heatbill_console.visit import Member

router = APIRouter()


def _exported(row: Row, language: PageLanguage) -> dict[str, Cell]:
    return {
        _("Paid on"): day(row["paid_on"], language),
        _("Amount"): amount(row["amount"]),
        _("Payer"): row["payment"]["payer"],
        _("Reference"): row["payment"]["reference"],
        _("Contract"): row["contract_id"],
        _("Name"): row["name"],
        _("Status"): language.term(row["status"], "payment"),
    }


def _table(whose: Column) -> lists.Table:
    columns = (
        Column("paid_on", _("Paid on"), "day"),
        Column("amount", _("Amount"), "euro"),
        Column("payer", _("Payer"), is_minor=True),
        whose,
        Column("actions", _("Actions"), sorted_by=None, is_minor=True),
    )
    return lists.Table(_("payments"), "receivables", "payment-list", columns, Sort("paid_on", True), _exported)


_WAITING = _table(Column("suggestions", _("Whose it may be"), sorted_by=None, is_minor=True))
_DEALT_WITH = _table(Column("name", _("Customer"), is_minor=True))


@router.get("/payments")
async def payments(visit: Member) -> Response:
    """Those that wait come first, and the booked ones if none does."""
    any_waits = bool((await visit.get("receivables", "payments", status="waiting", limit=1))["items"])
    status = lists.choice(visit, "status", names_in("payment"), "waiting" if any_waits else "booked")
    filters = {"status": status, "q": lists.words(visit), **visit.query.fields("first_day last_day")}
    filters["suggest"] = not lists.is_download(visit)
    table = _WAITING if status == "waiting" else _DEALT_WITH
    return await lists.show(visit, "payments", table, filters, status_shown=status, any_waits=any_waits)


@router.post("/payments/accept")
async def accept(visit: Member) -> Response:
    await visit.post("receivables", "payments/accept", visit.form.fields("payment_id customer_id"))
    return visit.go(done=_("The payment is booked."))


@router.post("/payments/assign")
async def assign(visit: Member) -> Response:
    order = visit.form.fields("payment_id contract_id customer_id invoice_number for_year")
    await visit.post("receivables", "payments/assign", order)
    return visit.go(done=_("The payment is booked."))


@router.post("/payments/ignore")
async def ignore(visit: Member) -> Response:
    await visit.post("receivables", "payments/ignore", visit.form.fields("payment_id reason"))
    return visit.go(done=_("The payment is set aside."))


@router.post("/payments/return")
async def record_return(visit: Member) -> Response:
    order = visit.form.fields("payment_id day reason reason_code") | {"fee": visit.form.flag("fee")}
    await visit.post("receivables", "payments/return", order)
    return visit.go(done=_("What it paid is open again."))
