"""A request is one transaction: its changes, its line in the audit log and its reply are stored together or not at all.

That gives every route the same three promises. A reply comes after the commit. `?dry_run=true` answers as usual and
stores nothing. A request that is sent again with its `Idempotency-Key` gets the first reply, and changes nothing.
"""

import json
import re
from contextlib import suppress
from dataclasses import dataclass

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message

from heatbill_contracts.messages import Code
from heatbill_runtime.access.callers import Caller
from heatbill_runtime.actions import MAX_DETAILS, Action, acting
from heatbill_runtime.database import Database
from heatbill_runtime.web import idempotency

BAD_DRY_RUN = Code("bad_dry_run", "dry_run must be true or false")

_CALCULATION = re.compile(
    r"/api/(quotes/calculate|weather-stations|draft-documents|takeover-previews|bank-files/columns|personal-data/\w+)\s*"
)


@dataclass
class Secrecy:
    """What the route has declared secret, of which nothing may be kept."""

    action: Action | None
    request_line: str
    of_body: bool = False
    of_reply: bool = False

    def hide_body(self) -> None:
        self.of_body = True
        if self.action:
            self.action.details = self.request_line


class _Undone(Exception):
    def __init__(self, response: Response) -> None:
        self.response = response


async def answer(app: ASGIApp, database: Database, request: Request, caller: Caller | None, body: bytes) -> Response:
    is_dry_run = _is_dry_run(request)
    changes = request.method != "GET" and not _CALCULATION.fullmatch(request.scope["path"])
    action = _action(request, caller, body) if caller and changes else None
    request.state.caller, request.state.services, request.state.is_dry_run = caller, set(), is_dry_run
    request.state.secrecy = secrecy = Secrecy(action, _request_line(request))
    claim = idempotency.Claim.of(request, caller, body) if caller and changes and not is_dry_run else None
    try:
        async with database.work("") as work:
            request.state.work = work
            if claim and (first_reply := await claim.first_reply(work)):
                raise _Undone(first_reply)
            with acting(action):
                response = await _call(app, request, body)
            if response.status_code >= 300 or is_dry_run:
                raise _Undone(response)
            if action:  # before the reply is kept, which is no change
                action.what = request.scope["route"].name.replace("_", " ")
                await action.record(work.session)
            if claim:
                claim.keep(work, response, hide_body=secrecy.of_body, hide_reply=secrecy.of_reply)
    except _Undone as undone:
        return undone.response
    for service in request.state.services if changes else ():
        database.wake(service)
    return response


def _is_dry_run(request: Request) -> bool:
    if (given := request.query_params.get("dry_run", "false").lower()) not in ("true", "false"):
        raise HTTPException(422, BAD_DRY_RUN())
    return given == "true"


def _request_line(request: Request) -> str:
    query = request.scope["query_string"].decode(errors="replace")
    return f"{request.method} {request.scope['path']}{'?' * bool(query)}{query}"


def _action(request: Request, caller: Caller, body: bytes) -> Action:
    is_told = "json" in request.headers.get("content-type", "") and caller.role != "gateway"
    told = body[: 4 * MAX_DETAILS].decode(errors="replace") if is_told else ""
    action = Action(caller.name, caller.role, "", f"{_request_line(request)} {told}".strip())
    named = request.query_params.get("contract_id")
    if caller.holdings:  # A customer cannot write into the log of another's contract by naming it.
        action.concerns([named if named and caller.holding(named) else caller.contract_id])
        return action
    action.concerns([named])
    with suppress(ValueError, AttributeError, RecursionError):
        action.concerns([json.loads(told).get("contract_id")])
    return action


async def _call(app: ASGIApp, request: Request, body: bytes) -> Response:
    messages: list[Message] = []

    async def receive() -> Message:
        return {"type": "http.request", "body": body}

    async def send(message: Message) -> None:
        messages.append(message)

    await app(request.scope, receive, send)
    response = Response(b"".join(message.get("body", b"") for message in messages), messages[0]["status"])
    response.raw_headers = [*messages[0]["headers"], (b"cache-control", b"no-store")]
    return response
