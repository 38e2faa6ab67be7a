"""Adding and changing a contract. A new one may take over from one that has ended: a move-in."""

from datetime import date
from typing import Any, get_args

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console import entries, forms
from heatbill_console.addresses import link, part
from heatbill_console.entries import Json
from heatbill_console.forms import Form
from heatbill_console.language import PageLanguage, _
from heatbill_console.pages import contract_terms, contracts, customers, meters, prices
from heatbill_console.visit import Editor, Member, Visit
from heatbill_contracts.customers import Contract, Meter, MeterRole
from heatbill_contracts.fields import declared
from heatbill_contracts.messages import Code
from heatbill_contracts.sepa import Mandate
from heatbill_contracts.values import ONE_DAY

_NEEDS_ONE_METER = Code(
    "opening_needs_one_meter", "this needs exactly one meter; add the readings on the contract's page"
)
_TWO_MANDATES = Code("known_and_new_mandate", "choose a known mandate or enter a new one, not both")

router = APIRouter()


@router.get("/contract/new")
async def new_contract(visit: Editor) -> Response:
    draft = _moving_in(await contracts.named(visit)) if visit.query.text("id") else {}
    return await _show_form(visit, draft | {"consumer": True}, revision=0, known=await customers.chosen(visit))


@router.get("/contract/edit")
async def edit_contract(visit: Editor) -> Response:
    contract_id = (await contracts.named(visit))["contract_id"]
    [newest] = (await visit.get("customers", "contract-revisions", contract_id=contract_id, limit=1))["items"]
    contract = newest["contract"]
    held = await visit.get("customers", "contracts", customer_id=contract["customer_id"] or contract_id, limit=1)
    draft = contract | contract_terms.as_rows(contract) | _as_supply_address(contracts.house_of(contract))
    return await _show_form(visit, draft, revision=newest["revision"], siblings=bool(held["next"]))


@router.post("/contract/save")
async def save_contract(visit: Member) -> Response:
    form, opening = visit.form, []
    path = f"contracts/{part(form.needed('contract_id'))}"
    is_new = form.needed("revision") == "0"
    contract = _contract_in(form, await _of_known_customer(visit) if is_new else await visit.get("customers", path))
    if form.text("opening"):
        for_heat = [meter for meter in contract["meters"] if meter.get("role", "main") in get_args(MeterRole)]
        if len(for_heat) != 1:
            raise forms.refused("opening", _NEEDS_ONE_METER())
        opening = [meters.reading(form, "opening", for_heat[0]["meter_id"], form.day("starts_on") - ONE_DAY)]
    await meters.store(visit, opening, dry_run=True)
    await visit.post("customers", path, contract, method="PUT", revision=form.needed("revision"))
    await meters.store(visit, opening)
    return visit.go(link("/contract", id=contract["contract_id"]), _("The contract is saved."))


async def _show_form(
    visit: Visit, draft: Json, *, revision: int, known: Any = None, siblings: bool = False
) -> Response:
    sheets, language = await _sheets_for(visit, draft), PageLanguage(visit.language)
    return visit.show(
        "contract/form",
        draft=draft,
        revision=revision,
        known=known,
        siblings=siblings,
        customer_groups=await visit.get("tariffs", "customer-groups"),
        sheets=[("", ""), *((sheet["id"], sheet["name"]) for sheet in sheets)],
        **contract_terms.offers(sheets, draft, language),
        **entries.for_templates(visit.language),
    )


async def _sheets_for(visit: Visit, draft: Json) -> list[Json]:
    """Those in use. The contract's own are among them, even if that news is still on its way."""
    sheets = await prices.sheets_in_use(visit)
    named = {terms.get("price_sheet") for terms in (draft, *draft.get("changes", ()))}
    for sheet_id in sorted(filter(None, named - {sheet["id"] for sheet in sheets})):
        sheets.append(await visit.get("tariffs", f"sheets/{part(sheet_id)}"))
    return sheets


def _moving_in(before: Json) -> Json:
    """What stays with the house. The newcomer is taken to live there."""
    house = contracts.house_of(before)
    draft = {field.name: before[field.name] for field in declared(Contract) if field.entry.of_house}
    draft["meters"] = [meter | {"installed_on": None} for meter in before["meters"] if not meter["removed_on"]]
    draft["starts_on"] = before["ends_on"] and date.fromisoformat(before["ends_on"]) + ONE_DAY
    draft |= contract_terms.staying_with_the_house(before, draft["starts_on"] or date.max)
    return draft | house | _as_supply_address(house)


async def _of_known_customer(visit: Visit) -> Json:
    """What a new contract starts from: nothing, or its customer's details and the chosen one of their mandates."""
    if not (customer_id := visit.form.text("known")):
        return {}
    customer: Json = await customers.named(visit, customer_id)
    mandates = {mandate["mandate_id"]: mandate for mandate in customer.pop("mandates")}
    return customer | {"mandate": mandates.get(visit.form.text("mandate_id"))}


def _contract_in(form: Form, stored: Json) -> Json:
    contract = entries.overlaid(stored, form, Contract)
    contract |= contract_terms.entered(form, stored, contract.get("price_sheet"))
    contract["meters"] = entries.rows(stored.get("meters", []), form, Meter, "meters")
    if not form.text("mandate_id"):
        contract["mandate"] = entries.part(stored.get("mandate"), form, Mandate, "mandate.")
    elif entries.part(None, form, Mandate, "mandate."):
        raise forms.refused("mandate_id", _TWO_MANDATES())
    if not stored.get("supply_street") and _lives_there(contract) and _lives_there(contract | _postal(stored)):
        contract |= _as_supply_address(dict.fromkeys(contracts.ADDRESS))
    return contract


def _lives_there(contract: Json) -> bool:
    """The form shows the house's address even where the contract has none of its own. It then needs none."""
    return all(contract.get(f"supply_{name}") == contract.get(name) for name in contracts.ADDRESS)


def _postal(contract: Json) -> Json:
    return {name: contract[name] for name in contracts.ADDRESS if name in contract}


def _as_supply_address(house: Json) -> Json:
    return {f"supply_{name}": value for name, value in house.items()}
