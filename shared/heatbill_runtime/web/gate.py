"""Everything under /api/ needs a key and keeps to the limits, before a byte of its body is read."""

import time
from collections import Counter

from fastapi import HTTPException
from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from heatbill_contracts.problems import Problem
from heatbill_runtime.access import keys
from heatbill_runtime.database import Database
from heatbill_runtime.faults import is_passing

MAX_BODY_MB = 20
MAX_REQUESTS_PER_MINUTE = 12_000
GATEWAY_ROUTE = ("POST", "/api/readings")


def refusal(status: int, *problems: Problem, headers: dict[str, str] | None = None) -> JSONResponse:
    return JSONResponse({"problems": [problem._asdict() for problem in problems]}, status, headers)


class Gate:
    def __init__(self, app: ASGIApp, database: Database) -> None:
        self.app, self.database = app, database
        self.window_start = time.monotonic()
        self.requests: Counter[str] = Counter()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            if scope["type"] == "http" and scope["path"].startswith("/api/"):
                if reply := await self._turn_away(scope):
                    return await reply(scope, receive, send)
                receive = _bounded(receive)
            return await self.app(scope, receive, send)
        except Exception as error:
            if not is_passing(error):
                raise
            problem = Problem("", "the database does not answer; send the same request again later")
            return await refusal(503, problem, headers={"Retry-After": "5"})(scope, receive, send)

    async def _turn_away(self, scope: Scope) -> JSONResponse | None:
        scheme, _, secret = Headers(scope=scope).get("authorization", "").partition(" ")
        key = None
        if scheme.lower() == "bearer":
            async with self.database.work(keys.SCHEMA) as work:
                key = await keys.find_valid(work, secret.strip())
        if key is None:
            problem = Problem("Authorization", "send a valid API key, as `Authorization: Bearer KEY`")
            return refusal(401, problem, headers={"WWW-Authenticate": "Bearer"})
        if key.role == "gateway" and (scope["method"], scope["path"]) != GATEWAY_ROUTE:
            return refusal(403, Problem("Authorization", f"a gateway's key can only {' '.join(GATEWAY_ROUTE)}"))
        if time.monotonic() - self.window_start >= 60:
            self.window_start, self.requests = time.monotonic(), Counter()
        self.requests[key.name] += 1
        if self.requests[key.name] > MAX_REQUESTS_PER_MINUTE:
            problem = Problem("", f"a key may send {MAX_REQUESTS_PER_MINUTE} requests a minute")
            return refusal(429, problem, headers={"Retry-After": "60"})
        return None


def _bounded(receive: Receive) -> Receive:
    received_bytes = 0

    async def bounded() -> Message:
        nonlocal received_bytes
        message = await receive()
        received_bytes += len(message.get("body", b""))
        if received_bytes > MAX_BODY_MB * 1_000_000:
            raise HTTPException(413, f"the body is larger than the limit of {MAX_BODY_MB} MB")
        return message

    return bounded
