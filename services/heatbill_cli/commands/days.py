"""The calendar that drives instalments, interest and reminders."""

from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from heatbill_cli.commands.options import AsJson, Data, Yes, day
from heatbill_cli.commands.session import in_transaction, on_installation
from heatbill_cli.terminal import Progress, confirm_closing, print_json, say
from heatbill_runtime import closing_ahead

if TYPE_CHECKING:
    from heatbill_receivables.calendar import Calendar

app = typer.Typer(name="days", help="Close days by hand, where `serve` does not.", no_args_is_help=True)


@app.command()
def close(
    until: Annotated[date, day(help="The last day to close. It cannot be opened again.")],
    yes: Yes = False,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Close every day up to this one. Reminders go out on the last only."""
    from heatbill_cli.closing import close_days_and_wait

    confirm_closing(warnings := closing_ahead.of_days(until), yes=yes)
    with Progress() as progress:
        calendar = on_installation(data, lambda running: close_days_and_wait(running, until, progress, live=False))
    calendar.warn(warnings)
    _print(calendar, as_json=as_json)


@app.command()
def status(data: Data = None, as_json: AsJson = False) -> None:
    """The last closed day, and whether interest waits for a base rate."""
    from heatbill_receivables import calendar

    _print(in_transaction(data, "receivables", calendar.status), as_json=as_json)


def _print(calendar: "Calendar", *, as_json: bool) -> None:
    if as_json:
        return print_json(calendar)
    closed = f"Closed through {calendar.closed_through}." if calendar.closed_through else "No day is closed yet."
    return say("\n".join([closed, *calendar.warnings]))
