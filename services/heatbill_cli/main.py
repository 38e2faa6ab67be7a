"""The commands, and how each of them ends: with a result, a refusal or a signal."""

import gc
import io
import os
import signal
import sys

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
    days,
    dead_letters,
    debits,
    documents,
    indices,
    invoices,
    keys,
    payments,
    prices,
    quotes,
    readings,
    servers,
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
app.add_typer(billing.app)
app.add_typer(calculators.app)
app.add_typer(quotes.app)
app.add_typer(servers.app)
app.add_typer(backups.app)
app.add_typer(attention.app)
app.add_typer(users.audit)
app.add_typer(contracts.app, name="contracts")
app.add_typer(invoices.app, name="invoices")
app.add_typer(readings.app, name="readings")
app.add_typer(accounts.app, name="accounts")
app.add_typer(payments.app, name="payments")
app.add_typer(bank.app, name="bank")
app.add_typer(debits.app, name="debits")
app.add_typer(documents.app, name="documents")
app.add_typer(days.app, name="days")
app.add_typer(base_rates.app, name="base-rates")
app.add_typer(indices.app, name="indices")
app.add_typer(prices.app, name="prices")
app.add_typer(accounting.app, name="accounting")
app.add_typer(users.app, name="users")
app.add_typer(keys.app, name="keys")
app.add_typer(dead_letters.app, name="dead-letters")


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal without UTF-8 is no reason to fail
    # The other commands speak to whoever typed them, also in a server's environment.
    as_json = os.environ.get("HEATBILL_LOG_FORMAT") == "json" and sys.argv[1:2] in (["serve"], ["service"])
    logs.configure(as_json=as_json)
    gc.set_threshold(200_000)  # A batch is many objects and no cycles; the default would scan it over and over.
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
