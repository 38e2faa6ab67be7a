"""Serving the application until the task is cancelled."""

import asyncio
import socket
from contextlib import nullcontext

import uvicorn
from starlette.types import ASGIApp

from heatbill_contracts.problems import Refusal
from heatbill_runtime.shutdown import REQUESTS_S


def listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise Refusal(f"cannot listen on {host}:{port}: {error.strerror}") from None


async def serve(app: ASGIApp, listener: socket.socket) -> None:
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        lifespan="off",
        interface="asgi3",
        timeout_graceful_shutdown=REQUESTS_S,
    )
    server = uvicorn.Server(config)
    # The command handles the signals, since it also has a database to stop.
    server.capture_signals = nullcontext  # type: ignore[assignment]
    serving = asyncio.create_task(server.serve([listener]))
    try:
        await asyncio.shield(serving)
    finally:
        server.should_exit = True
        await serving
