"""The Bundesbank's base rate (Basiszinssatz)."""

from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Annotated

import typer

from heatbill_cli.commands.options import AsJson, Data, day, number
from heatbill_cli.commands.session import in_transaction
from heatbill_cli.terminal import print_done, print_json, print_table
from heatbill_contracts.problems import checked
from heatbill_contracts.tariffs import BaseRate

app = typer.Typer(name="base-rates", help="The base rates that late-payment interest builds on.", no_args_is_help=True)


def stored_base_rates(data: Path | None) -> dict[date, Decimal]:
    from heatbill_tariffs import rates

    return {rate.valid_from: rate.percent for rate in in_transaction(data, "tariffs", rates.base_rates)}


@app.command()
def add(
    valid_from: Annotated[date, day("--from", help="1 January or 1 July.")],
    percent: Annotated[Decimal, number(help="Such as 1.52.")],
    correction: Annotated[bool, typer.Option("--correction", help="Replace a rate that is wrong.")] = False,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Add a half-year's rate. Interest that waited for it is caught up."""
    from heatbill_tariffs import rates

    rate = checked(BaseRate, valid_from=valid_from, percent=percent)
    in_transaction(data, "tariffs", lambda work: rates.add_base_rate(work, rate, correction=correction))
    print_done(f"The base rate from {valid_from} is {percent} %.", as_json=as_json)


@app.command("list")
def list_rates(data: Data = None, as_json: AsJson = False) -> None:
    """The shipped rates, and those you have added."""
    found = stored_base_rates(data)
    return print_json({"base_rates": found}) if as_json else print_table(("From", ">Percent"), found.items())
