"""Adding and changing a contract. A new one may take over from one that has ended: a move-in."""

from datetime import date
from typing import Any

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console.addresses import link, part
from heatbill_console.forms import Form
from heatbill_console.language import _
from heatbill_console.pages import contracts, meters
from heatbill_console.visit import Editor, Member
from heatbill_contracts.problems import Problem, Refusal
from heatbill_contracts.values import ONE_DAY

router = APIRouter()

_OF_THE_HOUSE = ("street", "postcode", "city", "price_sheet", "capacity_kw", "meter_size", "max_return_c")


@router.get("/contract/new")
async def new_contract(visit: Editor) -> Response:
    draft: dict[str, Any] = {"consumer": True}
    if visit.query.text("id"):
        before = await contracts.named(visit)
        draft |= {name: before[name] for name in _OF_THE_HOUSE}
        for change in sorted(before["changes"], key=lambda each: each["valid_from"]):
            draft["capacity_kw"] = change["capacity_kw"] or draft["capacity_kw"]
        draft["meters"] = [each | {"installed_on": None} for each in before["meters"] if not each["removed_on"]]
        draft["starts_on"] = before["ends_on"] and date.fromisoformat(before["ends_on"]) + ONE_DAY
    return visit.show("contract/form", draft=draft, revision=0, sheets=await visit.get("tariffs", "sheets"))


@router.get("/contract/edit")
async def edit_contract(visit: Editor) -> Response:
    contract_id = (await contracts.named(visit))["contract_id"]
    [newest] = (await visit.get("customers", "contract-revisions", contract_id=contract_id, limit=1))["items"]
    sheets = await visit.get("tariffs", "sheets")
    return visit.show("contract/form", draft=newest["contract"], revision=newest["revision"], sheets=sheets)


@router.post("/contract/save")
async def save_contract(visit: Member) -> Response:
    form, contract = visit.form, _contract_in(visit.form)
    path, opening = f"contracts/{part(form.needed('contract_id'))}", []
    if form.text("opening"):
        if len(contract["meters"]) != 1:
            raise Refusal(Problem("opening", "this needs exactly one meter; add the readings on the contract's page"))
        opening = [meters.reading(form, "opening", contract["meters"][0]["meter_id"], form.day("starts_on") - ONE_DAY)]
    await meters.store(visit, opening, dry_run=True)
    await visit.post("customers", path, contract, method="PUT", revision=form.needed("revision"))
    await meters.store(visit, opening)
    return visit.go(link("/contract", id=contract["contract_id"]), _("The contract is saved."))


def _contract_in(form: Form) -> dict[str, Any]:
    contract = form.fields(
        "contract_id name street postcode city email leitweg_id price_sheet signed_on starts_on ends_on",
        numbers="capacity_kw meter_size instalment expected_kwh max_return_c",
    )
    meter_rows, change_rows, price_rows = (
        [form.fields(texts, numbers=numbers, prefix=row) for row in form.rows(table)]
        for table, texts, numbers in (
            ("meters", "meter_id role installed_on removed_on", "wraps_at_kwh"),
            ("changes", "valid_from emergency_supply", "capacity_kw"),
            ("own_prices", "key", "price"),
        )
    )
    return contract | {
        "consumer": form.flag("consumer"),
        "mandate": form.fields("mandate_id iban bic holder signed_on ends_on", prefix="mandate.") or None,
        "meters": [each for each in meter_rows if each.keys() - {"role"}],
        "changes": list(filter(None, change_rows)),
        "own_prices": {each.get("key", ""): each.get("price", "") for each in price_rows if each},
    }
