"""SEPA direct debits."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heatbill_cli.account_view import print_receipt
from heatbill_cli.commands.options import AsJson, Data, OnDay, day
from heatbill_cli.commands.session import in_transaction
from heatbill_cli.terminal import print_done, print_json, print_table
from heatbill_contracts.problems import Refusal, checked

if TYPE_CHECKING:
    from heatbill_receivables.debits import CollectionSummary

app = typer.Typer(name="debits", help="Collect what is due by SEPA direct debit.", no_args_is_help=True)
Out = Annotated[Path, typer.Option(metavar="FILE", help="The pain.008 file for the bank.")]
CollectionId = Annotated[str, typer.Argument(help="From `debits list`.")]


@app.command()
def collect(
    out: Out,
    collect_on: Annotated[date | None, day(help="Default: the first banking day that the notice allows.")] = None,
    on: OnDay = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Write a file of all that is due by then and has a mandate, and send the customers their notices."""
    from heatbill_receivables import debits

    order = checked(debits.CollectionOrder, day=on, collect_on=collect_on)
    if out.exists() or not out.parent.is_dir():
        raise Refusal(
            f"{out} exists, and may not have reached the bank yet"
            if out.exists()
            else f"there is no folder {out.parent}"
        )
    collection = in_transaction(data, "receivables", lambda work: debits.collect(work, order))
    out.write_bytes(collection.file)
    summary = debits.CollectionSummary.model_validate(collection, from_attributes=True)
    return print_json(summary) if as_json else _print([summary])


def _print(collections: Sequence["CollectionSummary"]) -> None:
    print_table(("Id", "Notice", "Collected", ">Debits", ">EUR"), (list(dict(each).values()) for each in collections))


@app.command("list")
def list_collections(data: Data = None, as_json: AsJson = False) -> None:
    """The collections so far."""
    from heatbill_receivables import debits

    found = in_transaction(data, "receivables", debits.list_all)
    return print_json({"collections": found}) if as_json else _print(found)


@app.command()
def fetch(collection_id: CollectionId, out: Out, data: Data = None, as_json: AsJson = False) -> None:
    """Write a collection's file again."""
    from heatbill_receivables import debits

    out.write_bytes(in_transaction(data, "receivables", lambda work: debits.find(work, collection_id)).file)
    print_done(f"It is in {out}.", as_json=as_json, file=out)


@app.command()
def confirm(collection_id: CollectionId, data: Data = None, as_json: AsJson = False) -> None:
    """Book a whole collection as paid, where the statement does not say which one it credits."""
    from heatbill_receivables import debits

    print_receipt(
        in_transaction(data, "receivables", lambda work: debits.confirm(work, collection_id)), as_json=as_json
    )
