"""Whose pages these are. The name, the sample mark, the logo and the links follow the settings, without a restart."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import NamedTuple

from fastapi import FastAPI
from starlette.types import Receive, Scope, Send

from heatbill_console.addresses import link
from heatbill_console.backend import Backend
from heatbill_utility import Identity

PATIENCE_S = 2
_WITHOUT_A_NAME = ("/static/", "/healthz")
_CHANGING_SETTINGS = ("/settings/", "/setup/", "/upload/")


class Site(NamedTuple):
    utility: str
    is_sample: bool
    url: str
    imprint_url: str | None = None
    privacy_url: str | None = None
    logo_url: str | None = None

    def following(self, identity: Identity) -> "Site":
        logo_url = link("/logo", v=identity.logo_sha256[:8]) if identity.logo_sha256 else None
        return Site(identity.name, identity.is_sample, self.url, identity.imprint_url, identity.privacy_url, logo_url)


class NameSource(NamedTuple):
    look_up: Callable[[], Awaitable[Identity]]
    kept_s: float

    @classmethod
    def service_behind(cls, backend: Backend) -> "NameSource":
        """For a console by itself. What it asks counts against its limit for logins, so it asks seldom."""

        async def look_up() -> Identity:
            reply = await backend.send("notifications", "GET", "/open/utility", None, {}, {})
            return Identity.model_validate(reply.json())

        return cls(look_up, kept_s=3)


class FollowingSettings:
    def __init__(self, app: FastAPI, source: NameSource) -> None:
        self.app, self.source = app, source
        self.due_at = 0.0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope.get("path", "")
        if time.monotonic() >= self.due_at and not path.startswith(_WITHOUT_A_NAME):
            await self._refresh()
        await self.app(scope, receive, send)
        if scope.get("method") == "POST" and path.startswith(
            _CHANGING_SETTINGS
        ):  # whoever has changed it sees it on the next page
            self.due_at = 0.0

    async def _refresh(self) -> None:
        """The last name will do while there is no answer. The page itself says what is wrong."""
        self.due_at = time.monotonic() + self.source.kept_s
        with suppress(Exception):
            identity = await asyncio.wait_for(self.source.look_up(), PATIENCE_S)
            self.app.state.site = self.app.state.site.following(identity)
