"""`heatbill serve` and `heatbill service`: services, their API and the pages in this process."""

import asyncio
import logging
import socket
from collections.abc import Awaitable, Callable, Coroutine, Sequence
from contextlib import AsyncExitStack
from functools import partial
from pathlib import Path
from typing import Any

from fastapi import Depends
from fastapi.security import HTTPBearer
from starlette.types import ASGIApp, Receive, Scope, Send

from heatbill_cli.backup import api as backup_api
from heatbill_cli.backup import replacing
from heatbill_cli.backup.folder import BackupFolder
from heatbill_cli.installation import Installation, open_installation
from heatbill_cli.scheduler import keep_time
from heatbill_cli.tax_audit import api as tax_audit_api
from heatbill_cli.terminal import say
from heatbill_cli.waiting import enter_patiently
from heatbill_console.app import create_console
from heatbill_console.backend import Backend
from heatbill_console.site import NameSource, Site
from heatbill_contracts.problems import Refusal
from heatbill_runtime.access import keys, users
from heatbill_runtime.logs import correlation, log
from heatbill_runtime.monitoring import Monitor
from heatbill_runtime.pruning import keep_pruning
from heatbill_runtime.service import Service
from heatbill_runtime.settings import Settings
from heatbill_runtime.shutdown import Shutdown
from heatbill_runtime.web.app import create_app
from heatbill_runtime.web.gate import OPEN
from heatbill_runtime.web.probes import Probes
from heatbill_runtime.web.server import listen, serve
from heatbill_settings import SCHEMA as SETTINGS
from heatbill_settings.in_force import file_of
from heatbill_utility import SAMPLE_UTILITY, Identity, UnusableSettings
from heatbill_utility.file import read_utility_file
from heatbill_utility.layers import Values, utility_of

_NO_PAGES = ("/api/", OPEN, "/healthz", "/openapi.json")


async def serve_services(
    settings: Settings,
    services: Sequence[Service],
    data: Path | None,
    host: str,
    port: int,
    *,
    quiet: bool,
    scheduler: bool,
) -> None:
    tell, is_whole = _teller(settings, quiet=quiet), len(services) > 1

    async def greet(installation: Installation) -> None:
        if not quiet:
            names = ", ".join(service.name for service in services)
            how = f"on Kafka at {settings.kafka}" if installation.topics else "embedded"
            tell(f"Serving {names}, {how}, at {address_of(listener)}")
        await _say_what_settings_lack(installation, log.info if quiet else tell)
        if is_whole and settings.log_format == "text":  # Any other output is a log, which is no place for a secret.
            await _say_how_to_enter(installation)

    with listen(host, port) as listener:
        settings = with_public_url(settings, listener) if is_whole else settings
        await serve_across_restores(settings, services, data, listener, greet, scheduler=scheduler)


async def serve_across_restores(
    settings: Settings,
    services: Sequence[Service],
    data: Path | None,
    listener: socket.socket,
    greet: Callable[[Installation], Awaitable[None]],
    *,
    scheduler: bool,
) -> None:
    """After a restore, everything is opened anew. The port stays open meanwhile, so a browser only waits."""
    while True:
        if data and replacing.is_waiting(data):
            replacing.move_in(data)
        async with AsyncExitStack() as stack:
            opening = partial(open_installation, settings, services, data, join=False, mending=True)
            installation = await enter_patiently(stack, opening, listener)
            await greet(installation)
            with listener.dup() as own:  # the HTTP server closes what it is given
                await keep_serving(installation, own, scheduler=scheduler)
        if not installation.must_restart.is_set():
            return


async def keep_serving(installation: Installation, listener: socket.socket, *, scheduler: bool) -> None:
    database, settings, names = installation.database, installation.settings, [s.name for s in installation.services]
    installation.is_shared = False
    beside = [keep_pruning(database, installation.services), *([keep_time(database)] if scheduler else [])]
    if settings.deliver and "notifications" in names:
        from heatbill_notifications.delivery import keep_delivering
        from heatbill_notifications.mailing import Mailer

        beside.append(keep_delivering(Mailer(database, settings)))
    if settings.mqtt and "metering" in names:
        from heatbill_cli.mqtt_intake import take_readings

        beside.append(take_readings(database, settings.mqtt, settings.mqtt_client_id))
    is_whole = len(names) > 1
    backups = BackupFolder(installation, settings.backup_folder) if is_whole and settings.backup_folder else None
    if backups and settings.daily_backups:
        beside.append(backups.keep_taking())
    app = with_pages(installation, backups) if is_whole else create_app(database, installation.services, settings)
    shutdown = Shutdown()
    probed = Probes(app, shutdown, Monitor(database, installation.services, installation.topics, installation.data))
    await _until(installation.must_restart, shutdown.run(installation.while_running(serve(probed, listener), *beside)))


async def _until(event: asyncio.Event, server: Coroutine[Any, Any, None]) -> None:
    """The event stops the server in order, as a signal does."""
    running, waiting = asyncio.create_task(server), asyncio.create_task(event.wait())
    waiting.add_done_callback(lambda _: running.cancel())
    try:
        await running
    except asyncio.CancelledError:
        if not event.is_set() or ((own := asyncio.current_task()) and own.cancelling()):
            raise
    finally:
        waiting.cancel()


def with_pages(installation: Installation, backups: BackupFolder | None = None) -> ASGIApp:
    from heatbill_cli import year_report  # It imports every service, which a process that runs one must not.

    async def name_in_force() -> Identity:
        async with installation.database.work(SETTINGS) as work:
            return Identity.of(work.utility)

    api = create_app(installation.database, installation.services, installation.settings)
    api.state.backups = backups
    for router in [year_report.router, tax_audit_api.router, *([backup_api.router] if backups else [])]:
        api.include_router(router, prefix="/api", dependencies=[Depends(HTTPBearer(auto_error=False))])
    site = _first_site(file_of(installation.database).values, installation.settings)
    pages = create_console(Backend.within(api), site, NameSource(name_in_force, kept_s=0))

    async def both(scope: Scope, receive: Receive, send: Send) -> None:
        await (api if scope["path"].startswith(_NO_PAGES) else pages)(scope, receive, send)

    return both


async def serve_console(settings: Settings, host: str, port: int, *, quiet: bool) -> None:
    """By itself, with neither database nor broker."""
    if not settings.service_urls:
        raise Refusal("set HEATBILL_SERVICE_URLS to where the services answer, such as http://{service}:8000")
    backend, file = Backend.at(settings.service_urls, correlation.get), read_utility_file(settings.utility)
    tell, shutdown = _teller(settings, quiet=quiet), Shutdown()
    with listen(host, port) as listener:
        site = _first_site(file, with_public_url(settings, listener))
        pages = create_console(backend, site, NameSource.service_behind(backend))
        if not quiet:
            tell(f"Serving the pages at {address_of(listener)}")
        await shutdown.run(serve(Probes(pages, shutdown), listener))


def address_of(listener: socket.socket) -> str:
    host, port, *_ = listener.getsockname()
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def with_public_url(settings: Settings, listener: socket.socket) -> Settings:
    """Links in mails never come from a request's Host header, which anyone can set."""
    return settings.model_copy(update={"public_url": (settings.public_url or address_of(listener)).rstrip("/")})


def _first_site(file: Values, settings: Settings) -> Site:
    """By the file alone, until the stored settings have been asked."""
    utility = utility_of({name: file[name] for name in ("name", "sample") if name in file})
    return Site(utility.name, utility.sample, settings.public_url or "")


def _teller(settings: Settings, *, quiet: bool) -> Callable[[str], None]:
    if quiet:
        log.setLevel(logging.WARNING)
    return log.info if settings.log_format == "json" else say


async def _say_what_settings_lack(installation: Installation, tell: Callable[[str], None]) -> None:
    """A server starts with unusable settings too, since its pages are where they are mended."""
    try:
        async with installation.database.work(SETTINGS) as work:
            if work.utility.name == SAMPLE_UTILITY.name:
                tell("The utility has no name yet, so messages are signed by a sample utility. See /settings.")
    except UnusableSettings as unusable:
        log.warning("the services wait until the settings are mended: %s", unusable.message)


async def _say_how_to_enter(installation: Installation) -> None:
    async with installation.database.work(keys.SCHEMA) as work:
        first_key, invitation = await keys.create_first(work), await users.invite_first(work)
    if first_key:
        say(f"Your first API key, shown only now: {first_key}", "bold")
    if invitation:
        address = f"{installation.settings.public_url}/welcome?token={invitation}"
        say(f"Choose the password of the user {users.FIRST} at {address}", "bold")
