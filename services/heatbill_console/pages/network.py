"""The network's yearly facts, which every bill must state."""

import re
from typing import Any

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console.addresses import link
from heatbill_console.forms import Form, refused
from heatbill_console.language import _
from heatbill_console.visit import Editor, Member, Visit
from heatbill_contracts.messages import Code

router = APIRouter()

_MONTH_MISSING = Code("degree_days_month_missing", "month {month} is missing")
_QUANTITIES = "sold_kwh connections power_kwh fuel_kwh generated_kwh"
_PEAK_QUANTITIES = "peak_amount peak_percent"


@router.get("/prices/network")
async def network(visit: Member) -> Response:
    return visit.show("prices/network", **await year_shown(visit))


@router.post("/prices/network")
async def state_year(visit: Member) -> Response:
    await visit.post("tariffs", "network-years", year_from(visit.form))
    return visit.go(link("/prices/network", year=visit.form.text("year")), _("The year is saved."))


@router.get("/prices/network/plant")
async def plant_page(visit: Editor) -> Response:
    return visit.show("prices/plant", **await plant_shown(visit))


@router.post("/prices/network/plant")
async def work_out(visit: Editor) -> Response:
    """Stores nothing. The quantities go on in the address, to the year's form, which shows what follows from them."""
    form = visit.form
    plant = {"year": form.needed("year")}
    if not form.flag("known"):
        plant |= form.fields("source peak_fuel", numbers=_QUANTITIES)
        plant |= form.fields(numbers=_PEAK_QUANTITIES) if form.text("peak_fuel") else {}
        await visit.get("tariffs", "setup/network-facts", **plant)
    if form.flag("in_guide"):
        return visit.go(link("/setup/step", name="network", **plant))
    return visit.go(link("/prices/network", **plant))


async def year_shown(visit: Visit) -> dict[str, Any]:
    """What prices/network-facts.html needs."""
    stated = {str(entry["year"]): entry for entry in await visit.get("tariffs", "network-years")}
    this_year = (await visit.today()).year
    year, plant = _year_asked(visit, this_year), _plant_asked(visit)
    earlier = stated.get(str(int(year) - 1), {}).get("facts")
    if "source" in plant:
        facts = await visit.get("tariffs", "setup/network-facts", year=year, **plant)
    else:
        facts = earlier if visit.query.flag("copy") else stated.get(year, {}).get("facts")
    years = sorted({*stated, year, *(str(this_year + step) for step in (-1, 0, 1))})
    shown = {"stated": stated.get(year, {}), "earlier": earlier, "facts": facts or {}}
    return shown | {"years": years, "year": year, "plant": plant}


async def plant_shown(visit: Visit) -> dict[str, Any]:
    """What prices/plant-fields.html needs. The first year to be billed is usually the last one."""
    this_year = (await visit.today()).year
    year = _year_asked(visit, this_year)
    years = sorted({year, *map(str, range(this_year - 3, this_year + 1))})
    plant = _plant_asked(visit)
    figures = {name: value for name, value in plant.items() if re.fullmatch(r"[0-9]{1,12}(\.[0-9]{1,15})?", value)}
    return {"years": years, "year": year, "plant": plant, "figures": figures}


def year_from(form: Form) -> dict[str, Any]:
    return form.fields("year", numbers="co2_eur_per_t") | {"facts": _facts(form), "degree_days": _degree_days(form)}


def _year_asked(visit: Visit, this_year: int) -> str:
    asked = visit.query.text("year")
    return asked if re.fullmatch("2[01][0-9]{2}", asked) else str(this_year - 1)


def _plant_asked(visit: Visit) -> dict[str, str]:
    return visit.query.fields(f"source peak_fuel {_QUANTITIES} {_PEAK_QUANTITIES}")


def _facts(form: Form) -> dict[str, Any] | None:
    sources = [row for row in form.rows("mix") if form.fields("carrier technology percent", prefix=row)]
    kinds = [row for row in form.rows("average") if form.fields("kind kwh", prefix=row)]
    facts = form.fields(
        "levies guarantees_of_origin",
        numbers="greenhouse_gas_t primary_energy_factor renewable_percent fuel_kwh_per_kwh co2_kg_per_fuel_kwh",
    ) | {
        "mix": [
            {"energy": form.needed(f"{row}carrier")} | form.fields("technology", numbers="percent", prefix=row)
            for row in sources
        ],
        "average_kwh": {form.needed(f"{row}kind"): form.number(f"{row}kwh") for row in kinds},
    }
    return facts if any(facts.values()) else None


def _degree_days(form: Form) -> list[str | None]:
    """The year may stop at its latest month."""
    months = [form.number(f"degree_days.{month}") for month in range(12)]
    while months and months[-1] is None:
        months.pop()
    if None in months:
        raise refused("degree_days", _MONTH_MISSING(month=months.index(None) + 1))
    return months
