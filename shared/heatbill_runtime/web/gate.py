"""Everything under /api/ needs a credential and keeps to the limits, before a byte of its body is read."""

import time
from collections import Counter

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.types import ASGIApp, Receive, Scope, Send

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Problem, field
from heatbill_runtime import outages
from heatbill_runtime.access import callers, roles
from heatbill_runtime.access.callers import Caller
from heatbill_runtime.database import Database
from heatbill_runtime.faults import is_transient
from heatbill_runtime.logs import log, outline
from heatbill_runtime.web.exchange import answer
from heatbill_runtime.web.refusals import refusal as refusal
from heatbill_runtime.web.refusals import refusal_for
from heatbill_utility import UnusableSettings

MAX_BODY_MB = 20
MAX_BACKUP_MB = 250
MAX_OPEN_BODY_BYTES = 2_000
MAX_REQUESTS_PER_MINUTE = 12_000
MAX_LOGINS_PER_MINUTE = 300
RETRY_AFTER_S = 5
OPEN = "/open/"
"""Under this prefix, a service takes what must come without a credential."""

NO_CREDENTIAL = Code("no_credential", "send a valid API key or session, as `Authorization: Bearer KEY`")
NOT_FOR_ROLE = Code("not_for_role", "this is not allowed for the role {role:role}")
TOO_MANY_REQUESTS = Code("too_many_requests", "the limit is {limit:number} requests a minute")
BODY_TOO_LARGE = Code("body_too_large", "the body is larger than the limit of {limit_mb:number} MB")
DATABASE_AWAY = Code("database_away", "the database does not answer; send the same request again later")
DISK_FULL = Code("disk_full", "the disk is full; make room, and then send the same request again")


class Gate:
    def __init__(self, app: ASGIApp, database: Database, keeps_access: bool = True) -> None:
        self.app, self.database, self.keeps_access = app, database, keeps_access
        self.window_start = time.monotonic()
        self.requests: Counter[str] = Counter()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not scope["path"].startswith(("/api/", OPEN)):
            return await self.app(scope, receive, send)
        request = Request(scope, receive)
        try:
            reply = await self._admit(request)
        except HTTPException as error:
            reply = refusal_for(error, field("Authorization") if error.status_code in (401, 403) else "")
        except UnusableSettings as unusable:
            reply = refusal(503, *unusable.problems)
        except Exception as error:
            if not is_transient(error):
                raise
            reply = refusal(503, Problem("", _why_unavailable(error)), headers={"Retry-After": str(RETRY_AFTER_S)})
        return await reply(scope, receive, send)

    async def _admit(self, request: Request) -> ASGIApp:
        if request.scope["path"].startswith(OPEN):
            self._count_login(request)
            return await answer(self.app, self.database, request, None, await body_of(request, MAX_OPEN_BODY_BYTES))
        allowed = roles.allowed_for(request.method, request.scope["path"])
        caller = await self._identify(request, takes_password=self.keeps_access and "password" in allowed)
        if caller is None:
            raise HTTPException(401, NO_CREDENTIAL(), {"WWW-Authenticate": "Bearer"})
        if caller.role not in allowed:
            raise HTTPException(403, NOT_FOR_ROLE(role=caller.role))
        self._count(caller.name, MAX_REQUESTS_PER_MINUTE)
        max_mb = MAX_BACKUP_MB if request.scope["path"] == "/api/backups/restore" else MAX_BODY_MB
        return await answer(self.app, self.database, request, caller, await body_of(request, max_mb * 1_000_000))

    async def _identify(self, request: Request, *, takes_password: bool) -> Caller | None:
        scheme, _, secret = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "basic" and takes_password:
            self._count_login(request)
            return await callers.by_password(self.database, secret.strip(), request.headers.get("one-time-code", ""))
        return await callers.by_secret(self.database, secret.strip()) if scheme.lower() == "bearer" else None

    def _count_login(self, request: Request) -> None:
        self._count(f"from {request.client.host if request.client else ''}", MAX_LOGINS_PER_MINUTE)

    def _count(self, name: str, limit: int) -> None:
        if time.monotonic() - self.window_start >= 60:
            self.window_start, self.requests = time.monotonic(), Counter()
        self.requests[name] += 1
        if self.requests[name] > limit:
            raise HTTPException(429, TOO_MANY_REQUESTS(limit=limit), {"Retry-After": "60"})


def _why_unavailable(error: Exception) -> Message:
    if outages.behind(error) != outages.DISK_FULL:
        return DATABASE_AWAY()
    outages.note(outages.DISK_FULL, RETRY_AFTER_S)
    log.error("a request failed (%s: %s)", outages.DISK_FULL.explanation, outline(error))
    return DISK_FULL()


async def body_of(request: Request, max_bytes: int) -> bytes:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > max_bytes:
            raise HTTPException(413, BODY_TOO_LARGE(limit_mb=f"{max_bytes / 1_000_000:g}"))
    return bytes(body)
