"""`heatbill start`: the server for someone who reads German, and has only this window and a browser."""

import logging
from logging.handlers import RotatingFileHandler
from pathlib import Path

from heatbill_cli import wiring
from heatbill_cli.installation import Installation, command_line
from heatbill_cli.serving import serve_across_restores, with_public_url
from heatbill_cli.terminal import say
from heatbill_contracts.problems import Refusal
from heatbill_runtime import logs
from heatbill_runtime.access import keys, users
from heatbill_runtime.database import Work
from heatbill_runtime.settings import Settings
from heatbill_runtime.web.server import listen

HOST = "127.0.0.1"


async def start(settings: Settings, data: Path, port: int, *, new_password: bool) -> None:
    async def greet(installation: Installation) -> None:
        nonlocal new_password
        async with installation.database.work(keys.SCHEMA) as work:
            name = await _sole_admin(work) if new_password else users.FIRST
            invitation = await (_invite_again(work, name) if new_password else users.invite_first(work))
        new_password = False  # not again after a restore
        _say_how_to_enter(installation.settings.public_url or "", data, name, invitation)

    try:
        listener = listen(HOST, port)
    except Refusal:
        raise Refusal(
            f"Vermutlich läuft heatbill schon in einem anderen Fenster. Öffnen Sie im Browser http://{HOST}:{port}\n"
            "Oder beenden Sie es dort mit Strg+C, und wiederholen Sie den Befehl.\n"
            f"Zeigt der Browser ein anderes Programm, starten Sie heatbill so: make start PORT={port + 1}"
        ) from None
    say("heatbill startet. Das dauert einen Moment.")
    with listener:
        try:
            _log_to_file(data)
            settings = with_public_url(settings, listener)
            await serve_across_restores(settings, wiring.services(), data, listener, greet, scheduler=True)
        except (Refusal, OSError) as error:
            raise Refusal(
                f"Mit dem Ordner {data} kann heatbill gerade nicht arbeiten. Prüfen Sie, ob die Festplatte voll ist,\n"
                "starten Sie den Computer neu, und wiederholen Sie den Befehl.\n"
                f"Hilft das nicht, geben Sie diese Meldung an jemanden weiter, der sich auskennt: {error}"
            ) from error


async def _sole_admin(work: Work) -> str:
    names = [user.name for user in await users.list_all(work) if user.role == "admin" and keys.is_valid(user)]
    return names[0] if len(names) == 1 else users.FIRST


async def _invite_again(work: Work, name: str) -> str:
    """Whoever can open the data folder may do so, and the audit log says that they did."""
    invitation = await users.invite(work, users.Membership(name=name, role="admin"))
    await command_line().record(work.session)
    return invitation


def _say_how_to_enter(url: str, data: Path, name: str, invitation: str | None) -> None:
    say("\nheatbill läuft.\n", "bold green")
    if invitation:
        say("Öffnen Sie diese Adresse im Browser, und wählen Sie Ihr Passwort:")
        say(f"\n    {url}/welcome?token={invitation}\n", "bold")
        say(f"Ihr Benutzername ist {name}. Später genügt die Adresse {url}")
    else:
        say("Öffnen Sie diese Adresse im Browser:")
        say(f"\n    {url}\n", "bold")
        say("Passwort vergessen? Drücken Sie Strg+C, und geben Sie ein: make password")
    say(f"Das Handbuch: {url}/handbook")
    say(f"Ihre Daten und die täglichen Sicherungen liegen in {data}")
    say("\nLassen Sie dieses Fenster offen, solange Sie arbeiten. Strg+C beendet heatbill.")


def _log_to_file(data: Path) -> None:
    """The log is in English, and for whoever helps."""
    data.mkdir(mode=0o700, parents=True, exist_ok=True)
    handler = RotatingFileHandler(data / "heatbill.log", maxBytes=5_000_000, backupCount=1, encoding="utf-8")
    handler.setFormatter(logs.Formatter(as_json=True))
    logging.basicConfig(handlers=[handler], force=True)
