"""Commands that run until they are stopped, and the one that prepares for them."""

import asyncio
import os
import shlex
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from heatbill_cli.commands.options import AsJson, Data
from heatbill_cli.terminal import print_done, say
from heatbill_contracts.problems import Refusal

app = typer.Typer()
Port = Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 takes a free one.")]
Host = Annotated[str, typer.Option(help="Beyond this machine, put a proxy with TLS in front.")]
Scheduler = Annotated[bool, typer.Option(help="Close each day at midnight, and catch up on missed ones.")]
_YIELDING = 5  # a third of the usual share, so that requests are still answered


@app.command()
def start(
    data: Annotated[Path, typer.Option(metavar="DIR", help="Where the data is kept.")] = Path("~/heatbill-daten"),
    port: Port = 8000,
    new_password: Annotated[
        bool, typer.Option("--new-password", help="Print a link at which the admin chooses a new password.")
    ] = False,
) -> None:
    """Like `serve`, for one person's computer: it says in German where to go on in the browser."""
    with suppress(KeyboardInterrupt):
        from heatbill_cli import first_start
        from heatbill_runtime.settings import Settings

        asyncio.run(first_start.start(Settings.load(), data.expanduser().absolute(), port, new_password=new_password))
    say("\nheatbill ist beendet. Ihre Daten sind gespeichert.")


@app.command()
def serve(
    data: Data = None,
    port: Port = 8000,
    host: Host = "127.0.0.1",
    scheduler: Scheduler = True,
    demo: Annotated[bool, typer.Option("--demo", help="With an invented network, on throw-away storage.")] = False,
) -> None:
    """Run all services in one process, with the console, the portal and the HTTP API."""
    if not demo:
        return _serve([], data, host, port, quiet=False, scheduler=scheduler)
    if data:
        say(f"The demo keeps nothing, so {data} is left as it is.")
    with suppress(KeyboardInterrupt):
        from heatbill_cli.demo.serving import serve_demo

        asyncio.run(serve_demo(host, port))
    return None


@app.command()
def service(
    name: Annotated[str, typer.Argument(help="Such as billing, metering or console.")],
    port: Port = 8000,
    host: Host = "127.0.0.1",
    quiet: Annotated[bool, typer.Option("--quiet", help="Print only warnings and errors.")] = False,
    scheduler: Scheduler = True,
) -> None:
    """Run one service on Kafka, or the console by itself.

    A service needs HEATBILL_KAFKA and HEATBILL_DATABASE, and the console HEATBILL_SERVICE_URLS.
    """
    _serve([name], None, host, port, quiet=quiet, scheduler=scheduler and name == "receivables")


@app.command()
def migrate(
    roles: Annotated[
        bool,
        typer.Option("--roles", help="Also a role for each service. Needs HEATBILL_PASSWORD_BILLING, and so on."),
    ] = False,
    as_json: AsJson = False,
    topics: Annotated[
        bool, typer.Option("--topics", help="Also give existing topics heatbill's settings, which deletes old events.")
    ] = False,
) -> None:
    """As the owner of HEATBILL_DATABASE, bring all schemas up to date and create missing topics. Safe to repeat."""
    from heatbill_cli import wiring
    from heatbill_cli.installation import open_installation
    from heatbill_runtime import database_roles
    from heatbill_runtime.settings import Settings

    settings = Settings.load()
    if not settings.database:
        raise Refusal("set HEATBILL_DATABASE; a data folder is migrated whenever it is opened")
    passwords = database_roles.passwords_in(os.environ, wiring.NAMES) if roles else {}

    async def run() -> tuple[list[str], list[str]]:
        async with open_installation(settings, wiring.services(), mending=True) as installation:
            made = await database_roles.create(installation.database, passwords) if roles else []
            if not roles:
                await database_roles.renew(installation.database, wiring.NAMES)
            if topics and installation.topics:
                await installation.topics.reconfigure()
            return made, await installation.topics.deviations() if installation.topics else []

    made, warnings = asyncio.run(run())
    lines = ["The schemas are up to date.", *(f"Role: {x}" for x in made), *(f"Warning: {x}" for x in warnings)]
    print_done("\n".join(lines), as_json=as_json, roles=made, warnings=warnings)


@app.command()
def sandbox() -> None:
    """Start a throw-away Kafka and PostgreSQL, and print the settings that reach them."""
    from heatbill_cli.sandbox import kafka_sandbox
    from heatbill_runtime.settings import Settings

    async def run() -> None:
        async with kafka_sandbox(Settings.load().model_copy(update={"database": None})) as (
            settings,
            children,
        ):
            for name, value in settings.environment().items():
                if value and name in ("HEATBILL_KAFKA", "HEATBILL_DATABASE", "HEATBILL_TOPIC_PREFIX"):
                    say(f"export {name}={shlex.quote(value)}")
            say("# Ready. Ctrl-C stops both, and deletes their data.")
            await asyncio.gather(*(child.watch() for child in children))

    with suppress(KeyboardInterrupt):
        asyncio.run(run())


def _serve(names: list[str], data: Path | None, host: str, port: int, *, quiet: bool, scheduler: bool) -> None:
    with suppress(KeyboardInterrupt):
        from heatbill_cli import wiring
        from heatbill_cli.serving import serve_console, serve_services
        from heatbill_runtime.settings import Settings

        settings = Settings.load()
        if names == ["console"]:
            asyncio.run(serve_console(settings, host, port, quiet=quiet))
            return
        if not set(names) <= set(wiring.NAMES):
            raise Refusal(f"there is no service {names[0]!r}; there are {', '.join(wiring.NAMES)} and console")
        if names and not settings.is_on_kafka:
            raise Refusal("set HEATBILL_KAFKA and HEATBILL_DATABASE; `heatbill sandbox` provides both for a trial")
        if not (data or settings.database):
            raise Refusal("say where to keep the data, with --data DIR or HEATBILL_DATABASE")
        if names and names[0] in wiring.AFTER_THE_BILLS:
            os.nice(_YIELDING)
        asyncio.run(
            serve_services(settings, wiring.services(*names), data, host, port, quiet=quiet, scheduler=scheduler)
        )
