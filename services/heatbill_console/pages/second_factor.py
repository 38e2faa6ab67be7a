"""Setting up a second factor, and removing it."""

import segno
from fastapi import APIRouter
from markupsafe import Markup
from starlette.responses import Response

from heatbill_console.language import _
from heatbill_console.pages import login
from heatbill_console.visit import Member

router = APIRouter()


@router.get("/second-factor")
async def show_second_factor(visit: Member) -> Response:
    factor = await visit.get("customers", "second-factor")
    picture = Markup(segno.make(factor["uri"]).svg_inline(scale=5, light="#fff")) if factor["uri"] else None
    return visit.show("second-factor", factor=factor, picture=picture, recovery_codes=[])


@router.post("/second-factor/begin")
async def begin(visit: Member) -> Response:
    await login.call_with(visit, "POST", "second-factor", login.own_password(visit, "password"), login.WRONG_LOGIN())
    return visit.go()


@router.post("/second-factor/confirm")
async def confirm(visit: Member) -> Response:
    reply = await visit.post("customers", "second-factor", {"code": visit.form.needed("code")}, method="PUT")
    return visit.show("second-factor", factor=None, picture=None, recovery_codes=reply["recovery_codes"])


@router.post("/second-factor/remove")
async def remove(visit: Member) -> Response:
    await login.call_with(visit, "DELETE", "second-factor", login.own_password(visit, "password"), login.WRONG_LOGIN())
    return visit.go(done=_("Your password alone logs you in again."))
