"""The quote calculator, and accepting a quote."""

from typing import Any
from urllib.parse import parse_qsl

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console import readiness
from heatbill_console.addresses import part
from heatbill_console.forms import Form
from heatbill_console.language import _
from heatbill_console.pages import prices
from heatbill_console.visit import Member, Visit
from heatbill_contracts.customers import Address, Contract
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal, checked
from heatbill_contracts.quotes import Acceptance

router = APIRouter()

_QUOTE_SUM_DIFFERS = Code(
    "quote_sum_differs", "for this contract the sum is another; enter its number above, and calculate again"
)


@router.get("/quotes")
async def calculator(visit: Member) -> Response:
    sheets = await _offering_sheets(visit)
    if not sheets:
        return visit.show("quotes/none")
    sheet = next((sheet for sheet in sheets if sheet["id"] == visit.query.text("price_sheet")), sheets[0])
    versions = [version for version in sheet["versions"] if version["connection"]]
    on = visit.query.text("on") or min(str(await visit.today()), versions[-1]["valid_to"])
    offers = next((version for version in versions if on <= version["valid_to"]), versions[-1])["connection"]
    quote, problems = None, []
    if visit.query.text("calculate"):
        try:
            terms: dict[str, Any] = {"on": on, "dry_run": True} | visit.query.fields("contract_id supplied_on")
            quote = await visit.post("tariffs", "quotes/calculate", _order(visit.query), **terms)
        except Refusal as refusal:
            problems = refusal.problems
    shown = {"sheets": sheets, "sheet": sheet, "on": on, "offers": offers, "quote": quote, "problems": problems}
    contract = await _contract(visit, visit.query.text("contract_id")) if quote else None
    return visit.show("quotes/calculator", **shown, contract=contract)


async def _offering_sheets(visit: Visit) -> list[dict[str, Any]]:
    """Those in use that have connection costs. A template is among them only if the address names it."""
    sheets, asked = await prices.sheets_in_use(visit), visit.query.text("price_sheet")
    if asked and all(sheet["id"] != asked for sheet in sheets):
        sheets += [sheet for sheet in await visit.get("tariffs", "sheets") if sheet["id"] == asked]
    return [sheet for sheet in sheets if any(version["connection"] for version in sheet["versions"])]


@router.get("/quotes/accepted")
async def accepted(visit: Member) -> Response:
    return visit.show("quotes/accepted", page=await visit.page("tariffs", "quotes"))


@router.post("/quotes/accept")
async def accept(visit: readiness.Issuer) -> Response:
    form = visit.form
    contract = await _contract(visit, form.text("contract_id"))
    acceptance = _acceptance(form, visit).completed_from(contract)
    if (await visit.post("tariffs", "quotes", acceptance, dry_run=True))["quote"]["gross"] != form.text("gross"):
        raise Refusal(_QUOTE_SUM_DIFFERS())
    await visit.post("tariffs", "quotes", acceptance)
    return visit.go("/quotes/accepted", _("The quote is accepted, and its invoice is being issued."))


async def _contract(visit: Visit, contract_id: str | None) -> Contract | None:
    """A connection is often signed before its supply contract is recorded."""
    recorded = await visit.find("customers", f"contracts/{part(contract_id)}") if contract_id else None
    return Contract.model_validate(recorded, extra="ignore") if recorded else None


def _acceptance(form: Form, visit: Visit) -> Acceptance:
    """The order is the one that was calculated on the page that the form came from."""
    calculated = Form(dict(parse_qsl(form.text("back").partition("?")[2])), visit.language)
    order = _order(calculated)
    house = {name: text for name in Address.model_fields if (text := form.text(f"supply_{name}"))}
    return checked(
        Acceptance,
        **form.fields("quote_id contract_id issued_on"),
        **calculated.fields("supplied_on"),
        signed_on=calculated.day("on"),
        customer=form.fields("customer_id name street postcode city email") | {"consumer": not order["business"]},
        supply_address=house or None,
        order=order,
    )


def _order(form: Form) -> dict[str, Any]:
    ticked = [{"name": name.removeprefix("with.")} for name in form.values if name.startswith("with.")]
    counted = [
        {"name": name.removeprefix("count."), "quantity": quantity}
        for name in form.values
        if name.startswith("count.") and (quantity := form.number(name))
    ]
    order = form.fields("price_sheet dn option_lapses_on", numbers="kw soil_m building_m paved_m paid_option")
    return order | {"business": form.flag("business"), "extras": ticked + counted}
