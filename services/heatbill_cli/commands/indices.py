"""Stored index values."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heatbill_cli.commands.options import AsJson, Data, DecimalOption
from heatbill_cli.commands.prices import chain_factor
from heatbill_cli.commands.session import in_transaction
from heatbill_cli.terminal import print_done, print_json, print_list, print_table, say
from heatbill_contracts.indices import IndexValue
from heatbill_contracts.problems import Cause, Problem, Refusal

if TYPE_CHECKING:
    from heatbill_runtime.database import Work

app = typer.Typer(
    name="indices", help="Import, fetch and list the indices that price clauses use.", no_args_is_help=True
)


@app.command("import")
def import_files(
    files: Annotated[list[Path], typer.Argument(help="Destatis downloads or plain tables.")],
    decimal: DecimalOption = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Store index values. The last value of a window leads to a proposal."""
    from heatbill_tariffs.index_files import read_index_file

    notes: list[Problem] = []
    values = [value for file in files for value in read_index_file(file, decimal, notes)]
    _store(values, ", ".join(file.name for file in files), data, as_json=as_json, notes=notes)


@app.command()
def fetch(
    table: Annotated[str, typer.Argument(help="Such as 61241-0004.")],
    since: Annotated[int | None, typer.Option(metavar="YEAR", min=1900, max=2199)] = None,
    codes: Annotated[list[str] | None, typer.Option("--code", help="A further series, such as GP19-352227.")] = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Store a table from Destatis GENESIS, with the series that sheets name. Needs HEATBILL_GENESIS_TOKEN."""
    from heatbill_pricing.clauses.series_names import bare_code
    from heatbill_tariffs import indices
    from heatbill_tariffs.index_files import genesis
    from heatbill_tariffs.index_files.classifications import codes_in

    if not (token := os.environ.get("HEATBILL_GENESIS_TOKEN")):
        raise Refusal("set HEATBILL_GENESIS_TOKEN to the API token of your GENESIS account")
    url = os.environ.get("HEATBILL_GENESIS_URL") or genesis.DEFAULT_URL
    extra = {bare_code(code).upper() for code in codes or ()}
    if foreign := sorted(code for code in extra if not codes_in(table, [code])):
        raise Refusal(f"no classification of the table {table} is known to have {', '.join(foreign)}")
    wanted = extra | in_transaction(data, "tariffs", indices.named_codes, create=True)
    values = genesis.fetch_table(url, token, table, since, wanted)
    asked = {code for keys in codes_in(table, wanted).values() for code in keys}
    not_found = sorted(asked - {bare_code(value.series) for value in values})
    _store(values, f"GENESIS {table}", data, as_json=as_json, not_found=not_found)


@app.command()
def chain(
    factor: Annotated[str, typer.Argument(metavar="SERIES:FROM:TO:FACTOR")], data: Data = None, as_json: AsJson = False
) -> None:
    """Store the factor that brings a series from one base year to another."""
    from heatbill_tariffs import indices, proposals

    async def task(work: "Work") -> list[proposals.Outlook]:
        await indices.add_chain(work, chain_factor(factor))
        return [outlook for outlook in await proposals.review(work) if outlook.proposal]

    proposed = in_transaction(data, "tariffs", task)
    print_done("The factor is stored.", as_json=as_json, proposals=proposed)
    print_list("Waiting for `heatbill prices publish`", [] if as_json else proposed, "")


@app.command("list")
def list_series(
    series: Annotated[str | None, typer.Argument(help="Show this one's values, with their revisions.")] = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """The stored series."""
    from heatbill_tariffs import indices
    from heatbill_tariffs.repository import indices as repository

    if series is None:
        spans = in_transaction(data, "tariffs", indices.spans)
        rows = (
            (span.series, span.base_year or "", span.first, span.last, ", ".join(span.provisional)) for span in spans
        )
        titles = ("Series", "Base year", "First", "Last", "Provisional")
        return print_json({"series": spans}) if as_json else print_table(titles, rows)
    values = in_transaction(data, "tariffs", lambda work: repository.history(work, series))
    if not values:
        raise Refusal(f"the series {series} is unknown")
    history = (
        (
            value.period,
            value.value,
            value.base_year or "",
            value.recorded_at.date(),
            value.source,
            "provisional" if value.provisional else "",
        )
        for value in values
    )
    return (
        print_json({"values": values})
        if as_json
        else print_table(("Period", ">Value", "Base year", "Stored", "From", ""), history)
    )


def _store(
    values: list[IndexValue],
    source: str,
    data: Path | None,
    *,
    as_json: bool,
    not_found: Sequence[str] = (),
    notes: Sequence[Problem] = (),
) -> None:
    from heatbill_tariffs import indices, proposals

    async def task(work: "Work") -> tuple[indices.IndexReceipt, list[proposals.Outlook]]:
        return await indices.record(work, values, source), await proposals.review(work)

    receipt, outlooks = in_transaction(data, "tariffs", task, create=True)
    receipt.notes += map(Cause.of, notes)
    proposed = [outlook for outlook in outlooks if outlook.proposal]
    if as_json:
        return print_json(dict(receipt) | {"proposals": proposed, "not_found": not_found})
    say(f"new: {receipt.new:,}, unchanged: {receipt.unchanged:,}, revised: {len(receipt.revised):,}")
    if receipt.provisional or receipt.made_final:
        say(f"provisional: {receipt.provisional:,}, now final: {receipt.made_final:,}")
    print_list("Not in the answer of GENESIS", not_found, "with --json")
    print_list("Notes", notes, "with --json")
    print_list("Not stored", receipt.ignored, "with --json")
    print_list("Revised; published prices stay as they are", receipt.revised, "with --json")
    return print_list("Waiting for `heatbill prices publish`", proposed, "")
