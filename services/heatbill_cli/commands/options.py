"""Options that several commands share."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from heatbill_tables import Column
from heatbill_tables.notation import meanings


def parse(text: str, kind: Literal["day", "moment", "number"]) -> Any:
    try:
        found = meanings(text, Column("", kind))
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None
    if len(set(found.values())) > 1:
        clear = f"{text.replace('.', '').replace(',', '')} or {text}0" if kind == "number" else "2025-12-31"
        raise typer.BadParameter(f"{text} can be read in two ways; write it like {clear}")
    return next(iter(found.values()))


def day(*names: str, help: str) -> Any:
    return typer.Option(*names, help=help, metavar="DATE", parser=lambda text: parse(text, "day"))


def number(*names: str, help: str) -> Any:
    return typer.Option(*names, help=help, metavar="N", parser=lambda text: parse(text, "number"))


FirstDay = Annotated[date, day("--from", help="The period's first day.")]
LastDay = Annotated[date, day("--to", help="The period's last day.")]
IssuedOn = Annotated[date, day(help="The date of the bills.")]
Data = Annotated[Path | None, typer.Option(metavar="DIR", help="The embedded data folder. Not with HEATBILL_DATABASE.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Yes = Annotated[bool, typer.Option("--yes", help="Do not ask before closing what is not over yet.")]
Kafka = Annotated[bool, typer.Option("--kafka", help="On Apache Kafka, each service its own process.")]
DecimalOption = Annotated[
    Literal["comma", "point"] | None, typer.Option(help="The decimal mark, for files that leave it open.")
]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why. It stays on record.")]
ContractId = Annotated[str, typer.Argument(metavar="CONTRACT", help="The contract's id.")]
OnDay = Annotated[date | None, day("--on", help="Default: the day after the last closed one.")]
ValidThrough = Annotated[date | None, day(help="Its last day. Default: it does not expire.")]
