"""Logging in and out, passwords, and the choice of language."""

import base64
import re
from typing import Any

import httpx
from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console import forms, guard
from heatbill_console.addresses import part
from heatbill_console.backend import Refused
from heatbill_console.language import _
from heatbill_console.visit import Anyone, Member, Visit
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Refusal

WRONG_LOGIN = Code("wrong_login", "the name or the password is wrong")
INVITATION_GONE = Code("invitation_gone", "this invitation has been used or has run out; ask for a new one")
PASSWORDS_DIFFER = Code("passwords_differ", "the two passwords differ")

router = APIRouter()


@router.get("/login")
async def login_page(visit: Anyone) -> Response:
    return visit.show("login")


@router.post("/login")
async def log_in(visit: Anyone) -> Response:
    credential = _basic(visit.form.text("name"), str(visit.form.values.get("password", "")))
    token = await session_for(visit, "POST", "sessions", credential, WRONG_LOGIN())
    return visit.keep(visit.go(guard.local(visit.form.text("next"))), "console", token)


@router.post("/logout")
@router.post("/portal/logout")
async def log_out(visit: Member) -> Response:
    await visit.post("customers", "sessions/current", method="DELETE")
    response = visit.go("/portal/login" if visit.is_portal else "/login", _("You are logged out."))
    response.delete_cookie(visit.session_cookie)
    return response


@router.get("/welcome")
async def invitation_page(visit: Anyone) -> Response:
    return visit.show("welcome")


@router.post("/welcome")
async def take_up_invitation(visit: Anyone) -> Response:
    return await _set_password(visit, bearer(visit.form.text("token")), INVITATION_GONE())


@router.get("/password")
async def password_page(visit: Member) -> Response:
    return visit.show("password", factor=await visit.get("customers", "second-factor"))


@router.post("/password")
async def change_password(visit: Member) -> Response:
    return await _set_password(visit, own_password(visit, "old"), WRONG_LOGIN())


@router.get("/language")
async def choose_language(visit: Anyone) -> Response:
    code = "en" if visit.query.text("code") == "en" else "de"
    return visit.keep(visit.go(guard.local(visit.query.text("back"))), "language", code, 365 * 86_400)


async def session_for(
    visit: Visit, method: str, path: str, credential: str, otherwise: Message, body: Any = None
) -> str:
    return str((await call_with(visit, method, path, credential, otherwise, body)).json()["token"])


async def call_with(
    visit: Visit, method: str, path: str, credential: str, otherwise: Message, body: Any = None
) -> httpx.Response:
    """With this credential and the form's code, in place of the visitor's session."""
    code = re.sub(r"[^0-9A-Za-z]", "", visit.form.text("code"))[:40]
    try:
        return await visit.call(
            "customers", method, path, body, {}, {"Authorization": credential, "One-Time-Code": code}
        )
    except Refused as refused:
        cause = Message.of(refused.problems[0].cause) if refused.problems else otherwise
        if cause.code == "one_time_code_needed":
            raise forms.refused("code", cause) from None
        raise (Refusal(otherwise) if refused.status in (401, 403) else refused) from None


def own_password(visit: Visit, field: str) -> str:
    return _basic((visit.user or {})["name"], str(visit.form.values.get(field, "")))


def bearer(token: str) -> str:
    return f"Bearer {part(token)}"


async def _set_password(visit: Visit, credential: str, otherwise: Message) -> Response:
    password = str(visit.form.values.get("password", ""))
    if password != visit.form.values.get("again"):
        raise forms.refused("again", PASSWORDS_DIFFER())
    token = await session_for(visit, "PUT", "password", credential, otherwise, {"password": password})
    return visit.keep(visit.go("/", _("Your password is set.")), "console", token)


def _basic(name: str, password: str) -> str:
    return f"Basic {base64.b64encode(f'{name}:{password}'.encode()).decode()}"
