"""Published prices."""

from datetime import date
from typing import Annotated

import typer

from heatbill_cli.commands.options import Data, Reason, day
from heatbill_cli.commands.session import in_transaction
from heatbill_cli.terminal import say

app = typer.Typer(help="Manage published prices.", no_args_is_help=True)


@app.command()
def withdraw(
    sheet: Annotated[str, typer.Option(metavar="ID")],
    valid_from: Annotated[date, day("--from", help="The version's first day.")],
    reason: Reason,
    data: Data = None,
) -> None:
    """Take back a version of your own, so that another can take its place. Issued bills keep their prices."""
    from heatbill_tariffs import catalogue

    in_transaction(data, "tariffs", lambda work: catalogue.withdraw(work, sheet, valid_from, reason))
    say(f"The prices of {sheet} from {valid_from} are withdrawn.")
