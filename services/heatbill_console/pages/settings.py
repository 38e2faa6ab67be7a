"""The utility's settings, one section a page, and their history."""

from fastapi import APIRouter
from starlette.datastructures import UploadFile
from starlette.responses import Response

from heatbill_console import readiness
from heatbill_console.backend import Refused, unless_down
from heatbill_console.forms import refused
from heatbill_console.language import PageLanguage, _
from heatbill_console.pages import setting_forms
from heatbill_console.visit import Anyone, Member, Visit
from heatbill_contracts.problems import Cause
from heatbill_contracts.validation import MISSING
from heatbill_utility import fields, setting

router = APIRouter()
SERVICE = "notifications"
TEST_MAIL_SENT = _("The test mail is on its way. Look for it in your mailbox, and in the spam folder too.")
_LOGO_HEADERS = ("content-type", "content-disposition")


@router.get("/settings")
async def settings(visit: Member) -> Response:
    overview, section = await visit.get(SERVICE, "settings"), _section(visit.query.text("section"))
    setup = None if overview["problems"] else await unless_down(readiness.state(visit))
    if setup and not setup.readiness.is_begun and visit.is_a("admin") and not visit.query.text("section"):
        return visit.go("/setup")
    return visit.show(
        "settings/section",
        setup=setup,
        overview=overview,
        sections=setting_forms.SECTIONS,
        section=section,
        controls=setting_forms.controls(section, overview),
        revenue_kinds=await _revenue_kinds(visit) if section == "accounting" else {},
        misfits=[Cause(**cause).problem for cause in overview["problems"]],
    )


@router.post("/settings/save")
async def save(visit: Member) -> Response:
    overview, section = await visit.get(SERVICE, "settings"), _section(visit.form.text("section"))
    patch = setting_forms.patch_from(visit.form, setting_forms.controls(section, overview))
    await visit.post(SERVICE, "settings", {"values": patch, "revision": visit.form.text("revision")}, method="PATCH")
    return visit.go(done=_("The settings are saved, and hold from now on."))


@router.get("/settings/history")
async def history(visit: Member) -> Response:
    page = await visit.page(SERVICE, "settings/history")
    return visit.show(
        "settings/history", page=page, sections=setting_forms.SECTIONS, setting=setting, field_for=fields.field_for
    )


@router.get("/settings/logo")
async def logo(visit: Member) -> Response:
    """As an attachment, which a page can show as a picture, and which a browser never opens as a document."""
    return await visit.download(SERVICE, "settings/logo")


@router.get("/logo")
async def open_logo(visit: Anyone) -> Response:
    """For the portal and its login. Each request without a login counts against a limit, so the last logo is kept."""
    state = visit.request.app.state
    if (logo_url := state.site.logo_url) is None:
        raise Refused(404)
    kept_url, reply = getattr(state, "logo", (None, None))
    if reply is None or kept_url != logo_url:
        reply = await visit.backend.send(SERVICE, "GET", "/open/logo", None, {}, {})
        state.logo = logo_url, reply
    return Response(reply.content, headers={name: reply.headers[name] for name in _LOGO_HEADERS})


@router.post("/upload/logo")
async def upload_logo(visit: Member) -> Response:
    if not isinstance(file := visit.form.values.get("file"), UploadFile):
        raise refused("file", MISSING())
    await visit.post(SERVICE, "settings/logo", await file.read(), method="PUT")
    return visit.go(done=_("The logo is saved."))


@router.post("/settings/remove-logo")
async def remove_logo(visit: Member) -> Response:
    await visit.post(SERVICE, "settings/logo", method="DELETE")
    return visit.go(done=_("The logo is removed."))


@router.post("/settings/mail-password")
async def set_mail_password(visit: Member) -> Response:
    await store_mail_password(visit)
    return visit.go(done=_("The password is saved."))


@router.post("/settings/test-mail")
async def test_mail(visit: Member) -> Response:
    await send_test_mail(visit)
    return visit.go(done=TEST_MAIL_SENT)


async def store_mail_password(visit: Visit) -> None:
    """Without an Idempotency-Key, which would be made from the password and kept."""
    new = {"password": str(visit.form.values.get("password", "")), "revision": visit.form.text("seen") or None}
    await visit.call(SERVICE, "PUT", "settings/mail-password", new, {})


async def send_test_mail(visit: Visit) -> None:
    await visit.post(SERVICE, "settings/test-mail", {"recipient": visit.form.needed("recipient")})


async def _revenue_kinds(visit: Member) -> dict[str, str]:
    """By id, the name of all that a line can be: the catalogue's, and the charges of every sheet."""
    labels: dict[str, str] = {}
    for sheet in await visit.get("tariffs", "sheets"):
        owners = (owner for version in sheet["versions"] for owner in (version, *version["tariffs"].values()))
        labels |= {charge["id"]: charge["label"] for owner in owners for charge in owner.get("charges", [])}
    return labels | dict(PageLanguage(visit.language).terms("component"))


def _section(name: str) -> str:
    return name if name in setting_forms.SECTIONS else setting_forms.SECTIONS[0]
