"""Entering a price sheet, its next prices, and corrections. One form serves all three."""

from datetime import date
from typing import Any, NamedTuple

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console import places, readiness
from heatbill_console.addresses import link, part
from heatbill_console.backend import Refused
from heatbill_console.forms import Form
from heatbill_console.language import PageLanguage, _
from heatbill_console.sheet_form import buttons
from heatbill_console.sheet_form.draft import Draft, Mode
from heatbill_console.sheet_form.example import example_bill
from heatbill_console.sheet_form.fields import Faults, Fields
from heatbill_console.sheet_form.filling import Filler, connection_rows
from heatbill_console.sheet_form.reading import version_in
from heatbill_console.sheet_form.reading_clauses import clauses_in
from heatbill_console.visit import Editor, Visit
from heatbill_contracts.prices import PriceVersion
from heatbill_contracts.tariffs import VatRate
from heatbill_contracts.values import ONE_DAY, year_after
from heatbill_pricing.price_names import price_named
from heatbill_pricing.sheets import Sheet

router = APIRouter()


class Source(NamedTuple):
    """What a form was filled from."""

    sheet: Sheet
    version: PriceVersion

    @property
    def is_newest(self) -> bool:
        """Only with that one can the sheet's name and clauses be changed."""
        return self.version is self.sheet.versions[-1]


@router.get("/prices/new")
async def new_sheet(visit: Editor) -> Response:
    """Blank, or a copy."""
    source = await _source(visit, visit.query.text("id"))
    draft = _filled(visit, source, "new") if source else Draft(charges=buttons.village_charges())
    year = await _year_to_bill(visit)
    draft.name, draft.valid_from, draft.valid_to = "", f"{year}-01-01", f"{year}-12-31"
    return await _show(visit, draft, source)


@router.get("/prices/next")
async def next_prices(visit: Editor) -> Response:
    source = await _needed_source(visit)
    draft, today = _filled(visit, source, "next"), await visit.today()
    # Prices that were entered as holding for years to come give way on the next New Year's Day.
    new_year = date(max(today.year, source.version.valid_from.year) + 1, 1, 1)
    first_day = min(source.version.valid_to + ONE_DAY, new_year, key=lambda day: day.year)
    draft.valid_from, draft.valid_to = str(first_day), str(year_after(first_day) - ONE_DAY)
    return await _show(visit, draft, source)


@router.get("/prices/edit")
async def correction(visit: Editor) -> Response:
    """Also where any of the three comes back to, with what was typed, when a service has refused it."""
    if visit.failed:
        draft = Draft.sent_in(Form(visit.failed.entered, visit.language))
        faults = {places.field_name(problem): problem for problem in visit.failed.problems}
        return await _show(visit, draft, await _source(visit, draft.source_id, draft.source_from), faults)
    source = await _needed_source(visit, visit.query.text("from"))
    return await _show(visit, _filled(visit, source, "edit"), source)


@router.post("/prices/edit")
async def change_or_save(visit: Editor) -> Response:
    draft, source = await _sent(visit)
    if button := visit.form.text("do"):
        return await _show(visit, draft, source, focus=buttons.press(draft, button))
    return await _save(visit, draft, source, announce=False)


@router.post("/prices/announce")
async def save_and_announce(visit: readiness.Issuer) -> Response:
    return await _save(visit, *await _sent(visit), announce=True)


@router.post("/prices/example")
async def live_example(visit: Editor) -> Response:
    draft, source = await _sent(visit)
    return visit.show("prices/form/example", draft=draft, **await _example(visit, draft, source))


async def _year_to_bill(visit: Visit) -> int:
    """For the first sheet, the year that the set-up was told. Else, in the first half of a year, the one before."""
    stated = [entry["year"] for entry in await visit.get("tariffs", "network-years") if entry["facts"]]
    if stated and not await visit.get("tariffs", "sheets", own=True):
        return int(min(stated))
    today = await visit.today()
    return today.year if today.month > 6 else today.year - 1


async def _save(visit: Visit, draft: Draft, source: Source | None, *, announce: bool) -> Response:
    form = Fields(draft, visit.language, {})
    edit: dict[str, Any] = {"name": draft.name, "prices": version_in(form, source.version if source else None)}
    edit["adjustment"] = source.sheet.adjustment if source and not source.is_newest else clauses_in(form)
    form.require("name")
    if source and draft.mode != "new":
        edit["sheet_id"] = source.sheet.id
    if source and draft.mode == "edit":
        form.require("reason")
        edit["replaces"] = {"valid_from": source.version.valid_from, "reason": draft.reason}
    if announce:
        form.require("announced_on")
        edit["announce"] = {"on": draft.announced_on, "reason": draft.notice_reason or None}
    if form.faults:
        return await _show(visit, draft, source, form.faults)
    saved = await visit.post("tariffs", "sheet-versions", edit)
    done = _("The prices are published, and the customers are told.") if announce else _("The prices are saved.")
    return visit.go(link("/prices/sheet", id=saved["sheet_id"], **{"from": draft.valid_from}), done)


async def _show(
    visit: Visit, draft: Draft, source: Source | None, faults: Faults | None = None, focus: str = ""
) -> Response:
    draft.announced_on = draft.announced_on or str(await visit.today())
    rows = connection_rows(source.version) if source else {}
    return visit.show(
        "prices/form/page",
        422 if faults else 200,
        draft=draft,
        source=source,
        faults=faults or {},
        focus=focus,
        presets=buttons.PRESETS,
        connection_rows=rows,
        connection_name=lambda key: price_named(key, version=source.version if source else None),
        **await _example(visit, draft, source),
    )


async def _example(visit: Visit, draft: Draft, source: Source | None) -> dict[str, Any]:
    """While the prices are incomplete there is none, and `lacks` says why."""
    if all(charge.is_blank for charge in draft.charges):
        return {"example": None, "lacks": []}
    form = Fields(draft, visit.language, {})
    if (version := version_in(form, source.version if source else None)) is None:
        return {"example": None, "lacks": list(form.faults.values())}
    vat_rates = [VatRate.model_validate(rate, extra="ignore") for rate in await visit.get("tariffs", "vat-rates")]
    before = source.version if source and draft.mode != "new" else None
    return {"example": example_bill(form, version, before, vat_rates), "lacks": []}


def _filled(visit: Visit, source: Source, mode: Mode) -> Draft:
    filler = Filler(PageLanguage(visit.language), shows_old_prices=mode == "next")
    draft = filler.draft_of(source.version, source.sheet.adjustment if source.is_newest else None)
    draft.mode, draft.name = mode, source.sheet.name
    draft.source_id, draft.source_from = source.sheet.id, str(source.version.valid_from)
    return draft


async def _sent(visit: Visit) -> tuple[Draft, Source | None]:
    draft = Draft.sent_in(visit.form)
    return draft, await _source(visit, draft.source_id, draft.source_from)


async def _needed_source(visit: Visit, valid_from: str = "") -> Source:
    if (source := await _source(visit, visit.query.text("id"), valid_from)) is None:
        raise Refused(404)
    return source


async def _source(visit: Visit, sheet_id: str, valid_from: str = "") -> Source | None:
    """With no day, the newest version."""
    if not sheet_id:
        return None
    sheet = Sheet.model_validate(await visit.get("tariffs", f"sheets/{part(sheet_id)}"), extra="ignore")
    for version in reversed(sheet.versions):
        if valid_from in ("", str(version.valid_from)):
            return Source(sheet, version)
    raise Refused(404)
