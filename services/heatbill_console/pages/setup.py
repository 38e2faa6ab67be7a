"""The guided start: an overview, and a page for each step. A step is saved by itself, so one can stop at any time."""

from typing import Any

from fastapi import APIRouter
from starlette.datastructures import UploadFile
from starlette.responses import Response

from heatbill_console import readiness
from heatbill_console.addresses import link
from heatbill_console.forms import refused
from heatbill_console.language import _
from heatbill_console.pages import network, numbering, setting_forms, settings
from heatbill_console.pages.settings import SERVICE
from heatbill_console.visit import Member, Visit
from heatbill_contracts.validation import MISSING
from heatbill_language import GERMAN
from heatbill_utility.guide import STEPS, Step
from heatbill_utility.layers import Values

router = APIRouter()

# A star marks what the step needs.
_SETTINGS: dict[Step, str] = {
    "utility": "name* letterhead.street* letterhead.postcode* letterhead.city* billing.state* letterhead.phone* "
    "letterhead.email* letterhead.website letterhead.tax_number letterhead.vat_id letterhead.register_entry",
    "appearance": "portal.imprint_url portal.privacy_url",
    "bank": "bank.iban* bank.bic bank.creditor_id billing.instalments_per_year billing.instalment_day",
    "mail": "mail.host* mail.security mail.port mail.user mail.sender mail.oauth_token_url mail.oauth_client_id",
    "notices": "network.remote_meters",
}
# What a bill may say where the utility has no words of its own: § 5 (1) nos. 4 and 5 FFVAV, § 36 VSBG.
_ADVICE = _("Energy advice of the Verbraucherzentrale, www.verbraucherzentrale-energieberatung.de")
_ARBITRATION = {
    "declines": _("We are neither obliged nor willing to take part in a consumer arbitration board's proceedings."),
    "takes_part": _(
        "We take part in proceedings before the Universalschlichtungsstelle des Bundes, Straßburger Straße 8, "
        "77694 Kehl, www.universalschlichtungsstelle.de."
    ),
}


@router.get("/setup")
async def overview(visit: Member) -> Response:
    return visit.show("setup/overview", setup=await readiness.state(visit))


@router.get("/setup/step")
async def step_page(visit: Member) -> Response:
    step, setup = _step(visit.query.text("name")), await readiness.state(visit)
    if not visit.is_a("admin"):
        return visit.go("/setup")
    if step != STEPS[0] and not setup.readiness.is_begun:
        return visit.go(link("/setup/step", name=STEPS[0]))
    overview = await visit.get(SERVICE, "settings")
    controls = {control.field.name: control for control in _controls(step, overview)}
    template, shown = await _own_part(visit, step, overview)
    return visit.show(f"setup/{template}", setup=setup, step=step, overview=overview, controls=controls, **shown)


@router.post("/setup/save")
async def save_plain_step(visit: Member) -> Response:
    step = _step(visit.form.text("section"))
    return await _finish(visit, step, await _entered(visit, step))


@router.post("/upload/appearance")
async def save_appearance(visit: Member) -> Response:
    values = await _entered(visit, "appearance")
    await visit.post(SERVICE, "settings", {"values": values}, method="PATCH", dry_run=True)
    if isinstance(logo := visit.form.values.get("file"), UploadFile) and logo.filename:
        await visit.post(SERVICE, "settings/logo", await logo.read(), method="PUT")
    return await _finish(visit, "appearance", values)


@router.post("/setup/numbers")
async def save_numbers(visit: Member) -> Response:
    await numbering.save_series(visit)
    return await _finish(visit, "numbers", {})


@router.post("/setup/mail")
async def save_mail(visit: Member) -> Response:
    """The step stays open until a test mail has left. What was typed is stored by then, so that it can be mended."""
    values = await _entered(visit, "mail")
    visit.form.needed("recipient")
    await visit.post(SERVICE, "settings", {"values": values}, method="PATCH")
    if visit.form.values.get("password"):
        await settings.store_mail_password(visit)
    await settings.send_test_mail(visit)
    return await _finish(visit, "mail", {}, settings.TEST_MAIL_SENT)


@router.post("/setup/no-mail")
async def go_without_mail(visit: Member) -> Response:
    server = ("host", "port", "security", "user", "oauth_token_url", "oauth_client_id")
    return await _finish(visit, "mail", {"mail": dict.fromkeys(server)})


@router.post("/setup/network")
async def save_network(visit: Member) -> Response:
    stated = network.year_from(visit.form)
    if stated["facts"] is None:
        raise refused("mix", MISSING())
    await visit.post("tariffs", "network-years", stated)
    return await _finish(visit, "network", {})


@router.post("/setup/notices")
async def save_notices(visit: Member) -> Response:
    form, overview = visit.form, await visit.get(SERVICE, "settings")
    values = setting_forms.patch_from(form, _controls("notices", overview))
    further_advice = _network_in(overview).get("advice", [])[1:]
    notices = {"advice": [form.needed("advice"), *further_advice], "complaints": form.needed("complaints")}
    return await _finish(visit, "notices", {"network": values.get("network", {}) | notices})


async def _own_part(visit: Visit, step: Step, overview: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """A step's template, and what that needs beside its settings."""
    match step:
        case "numbers":
            return step, {"series": await numbering.series_for_form(visit)}
        case "network" if visit.query.text("year") and not visit.query.flag("recalculate"):
            return step, await network.year_shown(visit)
        case "network":
            return "plant", await network.plant_shown(visit)
        case "notices":
            own = _network_in(overview)
            advice = next(iter(own.get("advice", [])), GERMAN.say(_ADVICE))
            statements = {GERMAN.say(text): stance for stance, text in _ARBITRATION.items()}
            if complaints := own.get("complaints"):
                statements.setdefault(complaints, "own")
            return step, {"advice": advice, "statements": statements, "complaints": complaints}
    return step, {}


async def _entered(visit: Visit, step: Step) -> Values:
    return setting_forms.patch_from(visit.form, _controls(step, await visit.get(SERVICE, "settings")))


async def _finish(visit: Visit, step: Step, values: Values, done: str = "") -> Response:
    """Leads on to the next step that is open, and after the last to the overview."""
    await visit.post(SERVICE, f"settings/guide/{step}", {"values": values})
    still_open = [state.step for state in (await readiness.state(visit)).open_steps]
    later = [other for other in still_open if STEPS.index(other) > STEPS.index(step)]
    return visit.go(link("/setup/step", name=later[0]) if later else "/setup", done)


def _controls(step: Step, overview: dict[str, Any]) -> list[setting_forms.Control]:
    names = _SETTINGS.get(step, "").split()
    return [setting_forms.control_for(name.rstrip("*"), overview, is_needed=name.endswith("*")) for name in names]


def _network_in(overview: dict[str, Any]) -> dict[str, Any]:
    return dict((overview["in_force"] or {}).get("network", {}))


def _step(name: str) -> Step:
    return next((step for step in STEPS if step == name), STEPS[0])
