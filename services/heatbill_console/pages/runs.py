"""Billing runs: start, progress, and what is held."""

import asyncio
from datetime import date
from decimal import Decimal
from typing import Any

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console import readiness, spreadsheets
from heatbill_console.addresses import link, part
from heatbill_console.backend import unless_down
from heatbill_console.forms import Form
from heatbill_console.language import _
from heatbill_console.pages import documents
from heatbill_console.visit import Member, Visit, clock
from heatbill_contracts.customers import Address
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Problem, Refusal, field
from heatbill_contracts.values import ONE_DAY, Period, year_after
from heatbill_language.stored_reasons import recognised

_NOT_OVER = Code("period_not_over", "the period is not over yet, so its bills would be estimates")

router = APIRouter()


def refuse_unless_over(form: Form, name: str) -> None:
    """`name` is the field with the last day to bill. That day itself will do, as when a meter is read at a move-out."""
    if form.day(name) > clock():
        raise Refusal(Problem(field(name), _NOT_OVER()))


@router.get("/billing")
async def billing(visit: Member) -> Response:
    runs, held, corrections, today = await asyncio.gather(
        visit.window("billing", "runs", newest_first=True),
        visit.window("billing", "held", cursor="held"),
        visit.window("billing", "corrections", cursor="corrections"),
        visit.today(),
    )
    period = _next_year(runs["items"], today)
    setup, delivery = await asyncio.gather(
        unless_down(readiness.state(visit, **period)), unless_down(visit.get("notifications", "delivery"))
    )
    shown = {"runs": runs, "held": held, "corrections": corrections, "setup": setup, "delivery": delivery}
    return visit.show("billing", period=period, today=today, **shown)


@router.post("/billing/start")
async def start_run(visit: readiness.HeatIssuer) -> Response:
    """Also tries held contracts again, and releases them."""
    refuse_unless_over(visit.form, "last_day")
    closing = visit.form.fields("first_day last_day issued_on") | {"release": visit.form.flag("release")}
    if contract_id := visit.form.text("contract_id"):
        closing["contract_ids"] = [contract_id]
    await visit.post("billing", "runs", closing)
    return visit.go(link("/run", first_day=closing["first_day"], last_day=closing["last_day"]))


@router.get("/run")
async def show_run(visit: Member) -> Response:
    run = await visit.get("billing", path := _run(visit))
    held, page, today = await asyncio.gather(
        visit.window("billing", f"{path}/held", cursor="held"), visit.page("billing", f"{path}/invoices"), visit.today()
    )
    releasable = {hold["contract_id"] for hold in held["items"] if _is_releasable(hold)}
    sending = await unless_down(_sending(visit, run, page["items"]))
    return visit.show("run", run=run, held=held, releasable=releasable, page=page, today=today, sending=sending)


@router.get("/run/bills")
async def download_bills(visit: Member) -> Response:
    def row(bill: Any) -> list[spreadsheets.Cell]:
        sums = (Decimal(bill[name]) for name in ("net", "vat", "gross", "prepaid", "balance"))
        customer = bill["customer"]
        house = Address.model_validate(bill["supply_address"] or customer)
        party = (customer["customer_id"] or bill["contract_id"], str(house))
        due = Decimal(bill["amount_due"] or bill["balance"])
        return [bill["number"], bill["contract_id"], customer["name"], bill["consumption_kwh"], *sums, *party, due]

    titles = (
        _("Number"),
        _("Contract"),
        _("Name"),
        "kWh",
        _("Net"),
        _("VAT"),
        _("Gross"),
        _("Instalments"),
        _("After instalments"),
        _("Customer number"),
        _("Supply address"),
        _("To pay"),
    )
    bills = spreadsheets.every(visit, "billing", f"{_run(visit)}/invoices")
    return await spreadsheets.of_list(visit, f"bills-{visit.query.day('last_day')}", titles, bills, row)


async def _sending(visit: Visit, run: Any, bills: list[Any]) -> dict[str, Any]:
    """Documents follow their bills a moment later, and only then can they be counted."""
    last = f"documents/invoice-{part(bills[-1]['number'])}" if bills else None
    is_preparing = last is not None and await visit.find("notifications", last) is None
    delivery = await visit.get("notifications", "delivery")
    return {"is_preparing": is_preparing, "held": documents.held_run(delivery, run)}


def _next_year(runs: list[Any], today: date) -> dict[str, date]:
    """After the last yearly run. A month or a quarter moves it only where there has been none."""
    closed = [Period.model_validate(run) for run in runs if not run["year_ends_on"]]
    ends = [period.last_day for period in closed if period.is_a_year] or [period.last_day for period in closed]
    first_day = max(ends) + ONE_DAY if ends else date(today.year - 1, 1, 1)
    return {"first_day": first_day, "last_day": year_after(first_day) - ONE_DAY}


def _is_releasable(hold: Any) -> bool:
    return recognised(Message.within(hold, "reason")).code == "far_from_last_year"


def _run(visit: Visit) -> str:
    return f"runs/{visit.query.day('first_day')}/{visit.query.day('last_day')}"
