"""Price sheets, indices, adjustments and statutory rates."""

import asyncio
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console import readiness
from heatbill_console.addresses import link, part
from heatbill_console.backend import Refused, unless_down
from heatbill_console.language import _
from heatbill_console.visit import Member, Visit
from heatbill_contracts.messages import Message
from heatbill_contracts.prices import PriceVersion
from heatbill_pricing.clauses.model import Clauses
from heatbill_pricing.price_list import gross_prices, price_list
from heatbill_pricing.price_names import price_named, price_names

router = APIRouter()


async def sheets_in_use(visit: Visit) -> list[dict[str, Any]]:
    """By name, the utility's own and the shipped ones that a contract has. The others are only templates."""
    sheets, own, used = await asyncio.gather(
        visit.get("tariffs", "sheets"),
        visit.get("tariffs", "sheets", own=True),
        unless_down(visit.get("notifications", "sheets-in-use")),
    )
    in_use = [sheet for sheet in sheets if sheet in own or used is None or sheet["id"] in used]
    return sorted(in_use, key=lambda sheet: sheet["name"].casefold())


@router.get("/prices")
async def prices(visit: Member) -> Response:
    sheets, known, outlooks, today = await asyncio.gather(
        sheets_in_use(visit), visit.get("tariffs", "sheets"), visit.get("tariffs", "proposals"), visit.today()
    )
    return visit.show(
        "prices/sheets",
        sheets=sheets,
        templates=[sheet for sheet in known if sheet not in sheets],
        outlooks={outlook["sheet_id"]: outlook for outlook in outlooks},
        today=today,
    )


@router.get("/prices/sheet")
async def sheet(visit: Member) -> Response:
    found = await visit.get("tariffs", f"sheets/{part(visit.query.needed('id'))}")
    versions = {version["valid_from"]: version for version in found["versions"]}
    version = versions.get(visit.query.text("from"), found["versions"][-1])
    prices = _version(version)
    clauses = Clauses.model_validate(found["adjustment"], extra="ignore").clauses if found["adjustment"] else []
    in_use, contracts, vat_rates = await asyncio.gather(
        sheets_in_use(visit),
        unless_down(visit.get("customers", "contracts", limit=1)),
        visit.get("tariffs", "vat-rates"),
    )
    begun = [Decimal(rate["percent"]) for rate in vat_rates if rate["valid_from"] <= version["valid_from"]]
    return visit.show(
        "prices/sheet",
        sheet=found,
        version=version,
        charges=price_list(prices),
        gross=gross_prices(prices, begun[-1]) if begun else {},
        clauses=[([price_named(table, version=prices) for table in clause.tables], clause) for clause in clauses],
        is_template=found not in in_use,
        lacks_contracts=contracts and not contracts["items"],
    )


@router.post("/prices/withdraw")
async def withdraw(visit: Member) -> Response:
    path = f"sheets/{part(visit.form.needed('sheet'))}/{visit.form.day('valid_from')}"
    await visit.post("tariffs", path, method="DELETE", reason=visit.form.text("reason"))
    return visit.go("/prices", _("The prices are withdrawn."))


@router.get("/prices/indices")
async def indices(visit: Member) -> Response:
    spans = await visit.window("tariffs", "indices")
    series = visit.query.text("series") or next((span["series"] for span in spans["items"]), None)
    revisions = await visit.get("tariffs", f"indices/{part(series)}") if series else []
    by_base_year: dict[int | None, dict[str, Any]] = {}
    provisional: dict[int | None, dict[str, bool]] = {}
    for revision in revisions:
        by_base_year.setdefault(revision["base_year"], {})[revision["period"]] = revision["value"]
        provisional.setdefault(revision["base_year"], {})[revision["period"]] = revision["provisional"]
    periods = {year: [period for period in marks if marks[period]] for year, marks in provisional.items()}
    return visit.show(
        "prices/indices", spans=spans, series=series, by_base_year=by_base_year, provisional_periods=periods
    )


@router.post("/prices/chain")
async def add_chain_factor(visit: Member) -> Response:
    await visit.post(
        "tariffs", "chain-factors", visit.form.fields("series from_base_year to_base_year", numbers="factor")
    )
    return visit.go(done=_("The factor is stored."))


@router.get("/prices/adjustment")
async def adjustment(visit: Member) -> Response:
    outlooks = {outlook["sheet_id"]: outlook for outlook in await visit.get("tariffs", "proposals")}
    if (outlook := outlooks.get(visit.query.text("id"))) is None:
        raise Refused(404)
    names = names_of(await visit.get("tariffs", f"sheets/{part(outlook['sheet_id'])}")) if outlook["proposal"] else {}
    return visit.show("prices/adjustment", outlook=outlook, names=names, today=await visit.today())


def names_of(sheet: Mapping[str, Any]) -> dict[str, Message]:
    """By key, the rows of all its versions, as the newest of them labels each."""
    return {key: name for version in sheet["versions"] for key, name in price_names(_version(version)).items()}


def _version(as_json: Mapping[str, Any]) -> PriceVersion:
    return PriceVersion.model_validate(as_json, extra="ignore")


@router.post("/prices/publish")
async def publish(visit: readiness.Issuer) -> Response:
    form = visit.form
    lower = {form.text(f"{row}key"): price for row in form.rows("lower") if (price := form.number(f"{row}price"))}
    order = form.fields("announced_on") | {"by": (visit.user or {})["name"], "keep_lower": lower}
    await visit.post("tariffs", f"proposals/{part(form.needed('proposal'))}/publish", order)
    return visit.go(
        link("/prices/sheet", id=form.text("sheet")), _("The prices are published, and the customers are told.")
    )


@router.get("/prices/rates")
async def rates(visit: Member) -> Response:
    base, vat, today = await asyncio.gather(
        visit.get("tariffs", "base-rates"), visit.get("tariffs", "vat-rates"), visit.today()
    )
    missing = missing_base_rates(base, today)
    upcoming = _next_half_year(date.fromisoformat(base[-1]["valid_from"]))
    return visit.show("prices/rates", base_rates=base, vat_rates=vat, missing=missing, upcoming=upcoming)


@router.post("/prices/base-rate")
async def add_base_rate(visit: Member) -> Response:
    rate = visit.form.fields("valid_from", numbers="percent")
    await visit.post("tariffs", "base-rates", rate, correction=visit.form.flag("correction"))
    return visit.go(done=_("The rate is stored."))


@router.post("/prices/vat-rate")
async def add_vat_rate(visit: Member) -> Response:
    await visit.post("tariffs", "vat-rates", visit.form.fields("valid_from", numbers="percent"))
    return visit.go(done=_("The rate is stored."))


def missing_base_rates(rates: Sequence[Mapping[str, str]], today: date) -> list[date]:
    known = {date.fromisoformat(rate["valid_from"]) for rate in rates}
    half_years = (date(year, month, 1) for year in range(min(known).year, today.year + 1) for month in (1, 7))
    return [start for start in half_years if min(known) < start <= today and start not in known]


def _next_half_year(day: date) -> date:
    return day.replace(month=7) if day.month == 1 else date(day.year + 1, 1, 1)
