"""The meter register: its lists, one meter's details, and the utility's own meters."""

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console import entries, lists
from heatbill_console.addresses import link, part
from heatbill_console.language import PageLanguage, _
from heatbill_console.lists import Column, Row, Sort
from heatbill_console.spreadsheets import Cell, amount, day
from heatbill_console.visit import PAGE, Editor, Member, Visit
from heatbill_contracts.fields import declared
from heatbill_contracts.meter_register import MeterRecord

VIEWS = ("in_service", "to_exchange", "not_remote", "incomplete", "out_of_service")

router = APIRouter()


def _exported(row: Row, language: PageLanguage) -> dict[str, Cell]:
    """Under the headers that an upload knows, so that the file can be filled in and brought back."""
    size, house = amount(row["meter_size"]), row["supply_address"] or {}
    cells = row | {
        "meter_size": size and size.normalize() + 0,  # 2,500 could mean two numbers
        "remotely_readable": {True: language.say(_("yes")), False: language.say(_("no"))}.get(row["remotely_readable"]),
        "purpose": language.term(row["purpose"], "meter_purpose"),
        "installed_on": day(row["installed_on"], language),
        "removed_on": day(row["removed_on"], language),
    }
    headers = {field.name: field.entry.header if language.is_german else field.name for field in declared(MeterRecord)}
    return {header: cells[name] for name, header in headers.items()} | {
        _("Exchange by"): day(row["expires_on"], language),
        _("Contract"): row["contract_id"],
        _("Name"): row["name"],
        _("Street"): house.get("street"),
        _("Postcode"): house.get("postcode"),
        _("Town"): house.get("city"),
    }


_METERS = lists.Table(
    _("meters"),
    "metering",
    "meter-register",
    (
        Column("meter_id", _("Meter")),
        Column("contract_id", _("Supplied house")),
        Column("maker", _("Maker and model"), is_minor=True),
        Column("expires_on", _("Exchange by")),
        Column("remotely_readable", _("Remotely readable"), sorted_by=None, is_minor=True),
    ),
    Sort("expires_on", False),
    _exported,
)


@router.get("/meters/register")
async def list_meters(visit: Member) -> Response:
    only, today = lists.choice(visit, "only", VIEWS, "in_service"), await visit.today()
    years = [str(today.year + ahead) for ahead in range(6)]
    filters = {"only": only, "q": lists.words(visit), "through_year": lists.choice(visit, "year", years, years[0])}
    shown = {"only": only, "years": years, "today": today}
    return await lists.show(visit, "meters/register", _METERS, filters | {"day": today}, **shown)


@router.get("/meters/meter")
async def show_meter(visit: Member) -> Response:
    """The utility's own have no contract's page, so their readings are here."""
    today, meter_id = await visit.today(), visit.query.needed("id")
    meter, readings = await visit.get("metering", _path(meter_id), day=today), []
    if meter["purpose"] != "supply":
        readings = await visit.get("metering", "readings", meter_id=meter_id, newest_first=True, limit=PAGE)
    return visit.show("meters/meter", meter=meter, readings=readings, today=today, **_form_fields())


@router.get("/meters/new")
async def new_meter(visit: Editor) -> Response:
    meter = {"purpose": "feed_in" if visit.query.flag("own") else "supply"}
    return visit.show("meters/meter", meter=meter, readings=[], today=await visit.today(), **_form_fields())


@router.post("/meters/save")
async def save_meter(visit: Member) -> Response:
    meter = entries.overlaid({}, visit.form, MeterRecord)
    if visit.form.flag("is_new"):  # It may be known after all, and must then lose nothing to an empty field.
        meter = {name: value for name, value in meter.items() if value is not None}
    await visit.post("metering", "meter-register", meter)
    is_own = meter.get("purpose", "supply") != "supply"
    onwards = link("/meters/meter", id=meter["meter_id"]) if is_own or visit.form.flag("is_new") else _list_of(visit)
    return visit.go(onwards, _("The meter is saved."))


@router.post("/meters/remove")
async def remove_meter(visit: Member) -> Response:
    await visit.post("metering", _path(visit.form.needed("meter_id")), method="DELETE")
    return visit.go("/meters/register", _("The entry is deleted."))


@router.get("/meters/feed-in")
async def show_feed_in(visit: Member) -> Response:
    today = await visit.today()
    years = [str(today.year - back) for back in range(11)]
    year = lists.choice(visit, "year", years, years[1])
    own = await visit.get("metering", "meter-register", only="own", day=today, sort="meter_id", descending=False)
    heat = await visit.get("metering", "feed-in", year=year)
    return visit.show("meters/feed-in", own=own["items"], heat=heat, years=years, today=today)


def _path(meter_id: str) -> str:
    return f"meter-register/{part(meter_id)}"


def _list_of(visit: Visit) -> str:
    """The list that the form was opened from."""
    only = visit.form.text("only")
    return link("/meters/register", only=only if only in VIEWS else None)


def _form_fields() -> dict[str, object]:
    return {"fields": {field.name: field for field in declared(MeterRecord)}}
