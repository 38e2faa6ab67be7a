"""The settings' routes. Staff may read them, and only admins change them."""

from collections.abc import Awaitable
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from pydantic import Field, JsonValue, SecretStr

from heatbill_contracts.messages import Code
from heatbill_contracts.values import Input
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import FILE_BODY, SECRET_BODY, Page, found, transaction
from heatbill_settings import KEEPER, guiding, logos, revisions, views
from heatbill_settings.changing import Changed, Editor, Outdated
from heatbill_settings.in_force import file_of
from heatbill_settings.overrides import Overrides
from heatbill_utility import Identity
from heatbill_utility.guide import Step

router = APIRouter(prefix="/settings", tags=["settings"])
open_router = APIRouter()

_NO_LOGO = Code("no_logo", "no logo is stored")
_MEDIA_TYPES = {"png": "image/png", "jpg": "image/jpeg", "svg": "image/svg+xml"}
_INERT = {"Content-Security-Policy": "default-src 'none'; sandbox", "X-Content-Type-Options": "nosniff"}


async def _overrides(request: Request) -> Overrides:
    return Overrides(file_of(request.app.state.database), request.app.state.settings)


Transaction = Annotated[Work, transaction(KEEPER)]
Overriding = Annotated[Overrides, Depends(_overrides)]
SeenRevision = Annotated[
    int | None,
    Field(ge=0, lt=2**31, description="The one that you have read. 409 if the same keys have been changed since."),
]


class SettingsPatch(Input):
    values: dict[str, JsonValue] = Field(description="A JSON merge patch: the keys to set, and null to remove one.")
    revision: SeenRevision = None


class NewMailPassword(Input):
    password: SecretStr
    revision: SeenRevision = None


@router.get("")
async def show_settings(work: Transaction, overrides: Overriding) -> views.Overview:
    return await views.overview(work, overrides)


@router.patch("")
async def change_settings(patch: SettingsPatch, work: Transaction, overrides: Overriding) -> Changed:
    """All of it or nothing. It holds at once, in every service."""
    editor = await Editor.begin(work, overrides)
    return await _unless_outdated(editor.change(patch.values, patch.revision))


@router.post("/guide/{step}")
async def finish_setup_step(step: Step, patch: SettingsPatch, work: Transaction, overrides: Overriding) -> Changed:
    """Stores the values, and ticks the step off. The first makes runs and reminders wait for their release."""
    editor = await Editor.begin(work, overrides)
    return await _unless_outdated(guiding.finish_step(editor, step, patch.values, patch.revision))


@router.get("/history")
async def list_settings_history(
    work: Transaction,
    after: Annotated[int | None, Query(ge=1, lt=2**31)] = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> Page[views.HistoryEntry]:
    """The newest first."""
    return Page.of(await views.history(work, after, limit + 1), limit, lambda entry: entry.revision)


@router.get(
    "/logo", response_class=Response, responses={200: {"content": {kind: {} for kind in _MEDIA_TYPES.values()}}}
)
@open_router.get("/logo")
async def download_logo(work: Transaction) -> Response:
    logo = found((await revisions.latest(work.session)).logo, _NO_LOGO())
    attachment = {"Content-Disposition": f'attachment; filename="{logo.file_name}"'}
    return Response(logo.content, headers=_INERT | attachment, media_type=_MEDIA_TYPES[logo.format])


@router.put("/logo", openapi_extra=FILE_BODY)
async def set_logo(request: Request, work: Transaction, overrides: Overriding) -> Changed:
    """The body is a PNG, JPEG or SVG file."""
    logo = await logos.checked(await request.body())
    editor = await Editor.begin(work, overrides)
    return await editor.set_logo(logo)


@router.delete("/logo")
async def remove_logo(work: Transaction, overrides: Overriding) -> Changed:
    editor = await Editor.begin(work, overrides)
    return await editor.set_logo(None)


@router.put("/mail-password", dependencies=[SECRET_BODY])
async def set_mail_password(new: NewMailPassword, work: Transaction, overrides: Overriding) -> Changed:
    """It is good for the present mail.host and mail.user, and can never be read again."""
    editor = await Editor.begin(work, overrides)
    return await _unless_outdated(editor.set_mail_password(new.password.get_secret_value(), new.revision))


@router.delete("/mail-password")
async def remove_mail_password(work: Transaction, overrides: Overriding) -> Changed:
    editor = await Editor.begin(work, overrides)
    return await editor.remove_mail_password()


@open_router.get("/utility")
async def name_utility(work: Transaction) -> Identity:
    """What the login pages show to anyone. Where there is a logo, /open/logo has it."""
    return Identity.of(work.utility)


async def _unless_outdated(change: Awaitable[Changed]) -> Changed:
    try:
        return await change
    except Outdated as outdated:
        raise HTTPException(409, outdated.message) from None
