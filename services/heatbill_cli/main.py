"""The commands, and how each of them ends: with a result, a refusal or a signal."""

import atexit
import gc
import io
import os
import signal
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from heatbill_cli.commands import (
    accounting,
    accounts,
    attention,
    backups,
    bank,
    base_rates,
    billing,
    calculators,
    contracts,
    customers,
    days,
    dead_letters,
    debits,
    degree_days,
    documents,
    dunning,
    indices,
    invoices,
    keys,
    meters,
    payments,
    prices,
    privacy,
    quotes,
    readings,
    refunds,
    reports,
    servers,
    settings,
    takeover,
    tax_audit,
    users,
)
from heatbill_contracts.problems import Refusal
from heatbill_runtime import logs

app = typer.Typer(
    help="Billing for district heat. Try `heatbill demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)
_PANELS = {
    "Billing": (
        billing.app,
        attention.app,
        customers.app,
        contracts.app,
        meters.app,
        readings.app,
        invoices.app,
        documents.app,
    ),
    "Switching to heatbill": (takeover.app,),
    "Personal data": (privacy.app,),
    "Getting paid": (accounts.app, payments.app, bank.app, debits.app, refunds.app, dunning.app),
    "Days and books": (days.app, base_rates.app, accounting.app, reports.app, tax_audit.app),
    "Prices and calculators": (calculators.app, quotes.app, prices.app, indices.app, degree_days.app),
    "Operation": (servers.app, settings.app, backups.app, users.audit, users.app, keys.app, dead_letters.app),
}
for panel, groups in _PANELS.items():
    for group in groups:
        for command in () if isinstance(group.info.name, str) else group.registered_commands:
            command.rich_help_panel = panel
        app.add_typer(group, rich_help_panel=panel)

_ON_WINDOWS = """\
heatbill läuft unter Windows im Linux-Subsystem (WSL). So richten Sie es ein:

  1. Öffnen Sie PowerShell als Administrator, und geben Sie ein:  wsl --install
  2. Starten Sie den Computer neu. Öffnen Sie "Ubuntu", und wählen Sie Namen und Passwort.
  3. Öffnen Sie PowerShell im Ordner von heatbill, und geben Sie ein:  wsl
  4. Fügen Sie ein:  sudo apt-get update && sudo apt-get install -y make python3-venv && make start

On Windows, heatbill runs under WSL: run `wsl --install`, restart, and run it inside `wsl`."""


def _print_version(is_asked: bool) -> None:
    if is_asked:
        typer.echo(f"heatbill {version('heatbill')}")
        raise typer.Exit


@app.callback()
def _global_options(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")] = False,
) -> None:
    """Declares the options that stand before a command."""


def main() -> None:
    if sys.platform == "win32":
        sys.exit(_ON_WINDOWS)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal without UTF-8 is no reason to fail
    # The other commands speak to whoever typed them, also in a server's environment.
    as_json = os.environ.get("HEATBILL_LOG_FORMAT") == "json" and sys.argv[1:2] in (["serve"], ["service"])
    logs.configure(as_json=as_json)
    gc.set_threshold(200_000)  # A batch is many objects and no cycles; the default would scan it over and over.
    atexit.register(gc.freeze)  # Python would otherwise take a third of a second to free what the exit frees anyway.
    _stop_in_order_on_signals()
    try:
        app(prog_name="heatbill")
    except Refusal as refusal:
        count = len(refusal.problems)
        cause = str(refusal) if count == 1 else f"{count} problems:\n{refusal}"
    except OSError as error:
        cause = f"cannot use {error.filename}: {error.strerror}" if error.filename else str(error)
    else:
        return
    if as_json:
        logs.log.critical(cause)
    sys.exit(1 if as_json else f"heatbill: {cause}")


def _stop_in_order_on_signals() -> None:
    """Every request to stop becomes Ctrl-C, which unwinds the command and stops its children."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for request in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(request) != signal.SIG_IGN:
            signal.signal(request, lambda *_: signal.raise_signal(signal.SIGINT))
