"""Around whatever a process serves: /livez, /readyz and /metrics, and an id and a line of the log for each request."""

import re
import time
from uuid import uuid4

from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from starlette.datastructures import Headers
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from heatbill_runtime.logs import correlation, log
from heatbill_runtime.monitoring import Figures, Monitor
from heatbill_runtime.shutdown import Shutdown

_REQUEST_ID = re.compile(r"[A-Za-z0-9_-]{8,64}")
_FROM_A_PROXY = ("forwarded", "x-forwarded-for", "x-real-ip")


class Probes:
    def __init__(self, app: ASGIApp, shutdown: Shutdown, monitor: Monitor | None = None) -> None:
        """The console by itself has no monitor, since it has neither database nor broker."""
        self.app, self.shutdown, self.monitor = app, shutdown, monitor

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers, started, status = Headers(scope=scope), time.monotonic(), 500
        given = headers.get("x-request-id", "")
        request_id = given if _REQUEST_ID.fullmatch(given) else str(uuid4())
        correlation.set(request_id)  # For the rest of the request's task, in which uvicorn logs a failure.

        async def with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message.get("headers", ()), (b"x-request-id", request_id.encode())]
            await send(message)

        if scope.get("method") in ("GET", "HEAD") and (reply := await self._probe(scope["path"], headers)):
            reply.headers["Cache-Control"] = "no-store"
            return await reply(scope, receive, with_id)
        try:
            return await self.app(scope, receive, with_id)
        finally:
            if scope["path"] != "/healthz":  # The route's pattern, since a path or a query can name someone.
                route = getattr(scope.get("route"), "path", "-")
                log.info("%s %s %d in %d ms", scope.get("method"), route, status, 1000 * (time.monotonic() - started))

    async def _probe(self, path: str, headers: Headers) -> Response | None:
        if path == "/livez":  # A loop that ends takes the process with it, so an answer is proof enough.
            return JSONResponse({"status": "alive"})
        if path == "/readyz":
            if self.shutdown.has_begun:
                return JSONResponse({"status": "stopping"}, 503)
            if self.monitor and (lacking := await self.monitor.waits_for()):
                return JSONResponse({"status": "waiting", "for": lacking}, 503)
            return JSONResponse({"status": "ready"})
        if path == "/metrics" and not any(name in headers for name in _FROM_A_PROXY):
            figures = Figures(await self.monitor.figures() if self.monitor else [])
            return Response(generate_latest(figures), media_type=CONTENT_TYPE_PLAIN_0_0_4)
        return None
