"""The customers who are behind, what a clerk does about them, and the calendar that sends the reminders."""

from decimal import Decimal
from typing import Any

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console import claims_file, forms, lists, spreadsheets
from heatbill_console.addresses import part
from heatbill_console.backend import unless_down
from heatbill_console.language import PageLanguage, _, names_in
from heatbill_console.lists import Column, Row, Sort
from heatbill_console.pages import prices
from heatbill_console.spreadsheets import Cell, amount
from heatbill_console.visit import Member, Visit, clock
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.prices import Fees
from heatbill_contracts.values import ONE_DAY
from heatbill_pricing.audit.fees import fee_oddities

_DAY_NOT_OVER = Code("day_not_over", "only a day that is over can be closed")

router = APIRouter()


def _exported(row: Row, language: PageLanguage) -> dict[str, Cell]:
    return {
        _("Customer number"): row["customer_id"],
        _("Name"): row["name"],
        _("Contracts"): " ".join(row["contract_ids"]),
        _("Overdue since"): spreadsheets.day(row["overdue_since"], language),
        _("Last reminder"): row["level"] or None,
        _("Principal"): amount(row["principal"]),
        _("Interest"): amount(row["interest"]),
        _("Fees"): amount(row["fees"]),
        _("Overdue amount"): amount(row["overdue"]),
        _("Balance"): amount(row["balance"]),
    }


_ACCOUNTS = lists.Table(
    _("accounts"),
    "receivables",
    "account-list",
    (
        Column("name", _("Customer")),
        Column("overdue_since", _("Overdue since"), "day", is_minor=True),
        Column("level", _("Last reminder"), sorted_by=None, is_minor=True),
        Column("interest", _("Interest"), "euro", is_minor=True),
        Column("fees", _("Fees"), "euro", is_minor=True),
        Column("overdue", _("Overdue"), "euro"),
        Column("balance", _("Balance"), "euro"),
    ),
    Sort("overdue_since", True),
    _exported,
)


@router.get("/dunning")
async def dunning(visit: Member) -> Response:
    calendar, which = await visit.get("receivables", "calendar"), _which(visit)
    filters = {"only": which, "q": lists.words(visit)}
    shown = {"calendar": calendar, "which": which, "yesterday": clock() - ONE_DAY}
    return await lists.show(visit, "dunning", _ACCOUNTS, filters, fee_warnings=await _fee_warnings(visit), **shown)


async def _fee_warnings(visit: Visit) -> list[tuple[dict[str, Any], Message]]:
    """Of the fees that a reminder would bear today. They hold until the next version begins."""
    today, warnings = (await visit.today()).isoformat(), []
    for sheet in await unless_down(prices.sheets_in_use(visit)) or []:
        begun = [version for version in sheet["versions"] if version["valid_from"] <= today] or sheet["versions"][:1]
        fees = Fees.model_validate(begun[-1]["fees"], extra="ignore")
        warnings += [(sheet, oddity) for oddity in fee_oddities(fees)]
    return warnings


@router.post("/dunning/close-days")
async def close_days(visit: Member) -> Response:
    if (until := visit.form.day("until")) >= clock():
        raise forms.refused("until", _DAY_NOT_OVER())
    await visit.post("receivables", "calendar", {"until": until})
    return visit.go(done=_("The days are being closed."))


@router.get("/dunning/accounts")
async def download_accounts(visit: Member) -> Response:
    """One row for each contract, where the page's own download has one for each customer."""

    def row(account: Any) -> list[spreadsheets.Cell]:
        sums = (Decimal(account[name]) for name in ("principal", "interest", "fees"))
        whose = (account["contract_id"], account["name"])
        return [*whose, account["overdue_since"], *sums, account["reminders"], account["customer_id"]]

    titles: tuple[str, ...] = (
        _("Contract"),
        _("Name"),
        _("Overdue since"),
        _("Principal"),
        _("Interest"),
        _("Fees"),
        _("Reminders"),
    )
    titles += (_("Customer"),)
    accounts = spreadsheets.every(visit, "receivables", "accounts", only=_which(visit))
    return await spreadsheets.of_list(visit, f"accounts-{_which(visit)}", titles, accounts, row)


@router.get("/dunning/waiting")
async def waiting(visit: Member) -> Response:
    return visit.show("dunning-waiting", page=await visit.page("receivables", "dunning/waiting"))


@router.post("/dunning/approve")
async def approve(visit: Member) -> Response:
    customer_id = visit.form.text("customer_id")
    sent = await visit.post(
        "receivables", "dunning/approvals", {"customer_ids": [customer_id] if customer_id else None}
    )
    return visit.go(done=_("The reminders are issued.") if sent["reminders"] else _("No reminder was due any more."))


@router.get("/dunning/escalated")
async def escalated(visit: Member) -> Response:
    return visit.show("dunning-escalated", page=await visit.page("receivables", "dunning/escalated"))


@router.get("/dunning/claims")
async def download_claims(visit: Member) -> Response:
    cases, language = spreadsheets.every(visit, "receivables", "dunning/escalated"), PageLanguage(visit.language)
    rows = (row async for case in cases for row in claims_file.rows(case, language))
    return await spreadsheets.of_list(visit, language.say(_("claims")), claims_file.TITLES, rows, list)


@router.get("/dunning/customer")
async def customer(visit: Member) -> Response:
    cases = await visit.get("receivables", f"dunning/customers/{part(visit.query.text('id'))}")
    return visit.show("dunning-customer", cases=cases)


@router.post("/dunning/remind")
async def remind_now(visit: Member) -> Response:
    await visit.post("receivables", "dunning/reminders", visit.form.fields("customer_id"))
    return visit.go(done=_("The reminder is issued."))


@router.post("/dunning/stop")
async def stop(visit: Member) -> Response:
    await visit.post("receivables", "dunning/stops", visit.form.fields("customer_id until reason"))
    return visit.go(done=_("The stop is on record."))


@router.post("/dunning/resume")
async def resume(visit: Member) -> Response:
    await visit.post("receivables", "dunning/stops/lift", visit.form.fields("customer_id"))
    return visit.go(done=_("The stop is lifted."))


@router.post("/dunning/agree")
async def agree(visit: Member) -> Response:
    order = visit.form.fields("customer_id first_due_on reason", numbers="parts amount")
    await visit.post("receivables", "dunning/agreements", order)
    return visit.go(done=_("The agreement is on record, and the customer gets it in writing."))


@router.post("/dunning/end-agreement")
async def end_agreement(visit: Member) -> Response:
    await visit.post("receivables", "dunning/agreements/end", visit.form.fields("customer_id"))
    return visit.go(done=_("The agreement is ended."))


@router.post("/dunning/cut-off")
async def announce_cut_off(visit: Member) -> Response:
    await visit.post("receivables", "dunning/cut-off-notices", visit.form.fields("customer_id cut_off_on"))
    return visit.go(done=_("The cut-off notice is issued."))


def _which(visit: Visit) -> str:
    return lists.choice(visit, "only", names_in("accounts"), "overdue")
