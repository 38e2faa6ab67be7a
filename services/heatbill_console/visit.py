"""One request to a page: who asks and in which language, the APIs as that person may use them, and the reply."""

import re
import secrets
from collections.abc import Mapping
from datetime import date, datetime
from hashlib import sha256
from typing import Annotated, Any
from urllib.parse import quote, unquote

import httpx
from fastapi import Depends, Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from heatbill_console import guard, language, rendering
from heatbill_console.addresses import link
from heatbill_console.backend import Backend, Refused
from heatbill_console.forms import Form
from heatbill_contracts.messages import Code
from heatbill_contracts.values import BERLIN, ONE_DAY

PAGE = 50

ONLY_FOR_CLERKS = Code("page_not_for_role", "this is not allowed for the role {role:role}")


class Visit:
    def __init__(self, request: Request) -> None:
        self.request, self.path = request, request.scope["path"]
        self.backend: Backend = request.app.state.backend
        self.is_portal = self.path.startswith("/portal")
        self.language = language.chosen(request.cookies.get("language"), request.headers.get("accept-language", ""))
        self.session_cookie = "portal" if self.is_portal else "console"
        self.token = _token(request.cookies.get(self.session_cookie))
        self.visitor = _token(request.cookies.get("visitor")) or secrets.token_hex(32)
        self.user: dict[str, Any] | None = None
        self.query = Form(request.query_params, self.language)
        self.form = Form({}, self.language)
        self.failed: guard.Failure | None = request.scope.get("failed")
        """The form of this page that was just sent, and refused."""
        request.scope["visit"] = self

    @property
    def csrf(self) -> str:
        return sha256(f"csrf {self.visitor} {self.token}".encode()).hexdigest()

    @property
    def here(self) -> str:
        return link(self.path, **self.request.query_params)

    def but(self, **query: object) -> str:
        """This page, with other values in its query."""
        return link(self.path, **{**self.request.query_params, **query})

    def offset(self, cursor: str = "after") -> int:
        text = self.query.text(cursor)
        return int(text) if re.fullmatch(r"[0-9]{1,9}", text) else 0

    def is_a(self, *roles: str) -> bool:
        return self.user is not None and self.user["role"] in roles

    async def get(self, service: str, path: str, /, **query: Any) -> Any:
        return (await self.call(service, "GET", path, None, query)).json()

    async def find(self, service: str, path: str, /, **query: Any) -> Any:
        """None if there is no such thing, or not yet."""
        try:
            return await self.get(service, path, **query)
        except Refused as refused:
            if refused.status != 404:
                raise
            return None

    async def page(self, service: str, path: str, /, **query: Any) -> Any:
        return await self.get(service, path, after=self.query.text("after"), limit=PAGE, **query)

    async def window(self, service: str, path: str, /, cursor: str = "after", **query: Any) -> dict[str, Any]:
        """A page of a route that goes by offset."""
        offset = self.offset(cursor)
        items = await self.get(service, path, offset=offset, limit=PAGE + 1, **query)
        return {"items": items[:PAGE], "next": offset + PAGE if len(items) > PAGE else None}

    async def post(self, service: str, path: str, body: Any = None, /, method: str = "POST", **query: Any) -> Any:
        """A form that is sent twice changes nothing twice."""
        once = sha256(repr((self.form.text("once"), method, path, body, query)).encode()).hexdigest()
        reply = await self.call(service, method, path, body, query, {"Idempotency-Key": once})
        return reply.json() if reply.content else None

    async def download(self, service: str, path: str, name: str | None = None, **query: Any) -> Response:
        reply = await self.call(service, "GET", path, None, query)
        attachment = f'attachment; filename="{name}"' if name else reply.headers["content-disposition"]
        headers = {"Content-Disposition": attachment}
        return Response(reply.content, headers=headers, media_type=reply.headers["content-type"])

    async def call(
        self, service: str, method: str, path: str, body: Any, query: Mapping[str, Any], headers: Mapping[str, str] = {}
    ) -> httpx.Response:
        credential = {"Authorization": f"Bearer {self.token or 'none'}"}
        return await self.backend.send(service, method, f"/api/{path}", body, query, credential | dict(headers))

    async def today(self) -> date:
        """The books' today, which is the clock's wherever the scheduler runs."""
        closed = (await self.get("receivables", "calendar", warnings=False))["closed_through"]
        return date.fromisoformat(closed) + ONE_DAY if closed else clock()

    def show(self, template: str, status: int = 200, /, **values: Any) -> Response:
        done = unquote(self.request.cookies.get("done", ""))
        site = self.request.app.state.site
        html = rendering.render(template, self.language, values | {"visit": self, "site": site, "done": done})
        response = HTMLResponse(html, self.failed.status if self.failed else status)
        self.keep(response, "visitor", self.visitor)
        if done:
            response.delete_cookie("done")
        return response

    def go(self, to: str | None = None, done: str = "") -> Response:
        """Onwards, or back to the form's page. `done` is told there."""
        response = RedirectResponse(to or guard.local(self.form.text("back")), 303)
        if done:
            self.keep(response, "done", quote(done), 60)
        return response

    def keep(self, response: Response, name: str, value: str, seconds: int | None = None) -> Response:
        is_secure = self.request.url.scheme == "https" or self.request.app.state.site.url.startswith("https:")
        response.set_cookie(name, value, seconds, secure=is_secure, httponly=True, samesite="lax")
        return response


def clock() -> date:
    return datetime.now(BERLIN).date()


def _token(cookie: str | None) -> str:
    return cookie if cookie and re.fullmatch(r"[0-9a-f]{64}", cookie) else ""


async def _anyone(request: Request) -> Visit:
    visit = Visit(request)
    visit.form = Form(await guard.checked_form(request, visit.csrf), visit.language)
    return visit


async def _member(request: Request) -> Visit:
    """The services decide what a member may do. This only keeps staff and customers to their own pages."""
    visit = Visit(request)
    user = await visit.get("customers", "sessions/current")
    if (user["role"] == "customer") != visit.is_portal:
        raise Refused(401)
    visit.user = user
    visit.form = Form(await guard.checked_form(request, visit.csrf, is_known=True), visit.language)
    return visit


async def _editor(visit: Annotated[Visit, Depends(_member)]) -> Visit:
    """For a page that is only a form, which nobody should fill in just to be refused."""
    if visit.user and not visit.is_a("admin", "clerk"):
        raise Refused(403, ONLY_FOR_CLERKS(role=visit.user["role"]))
    return visit


Anyone = Annotated[Visit, Depends(_anyone)]
Member = Annotated[Visit, Depends(_member)]
Editor = Annotated[Visit, Depends(_editor)]
