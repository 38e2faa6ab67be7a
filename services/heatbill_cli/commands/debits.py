"""SEPA direct debits."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heatbill_cli.account_view import print_receipt
from heatbill_cli.commands.options import AsJson, Data, OnDay, Reason, day
from heatbill_cli.commands.session import in_transaction
from heatbill_cli.terminal import print_done, print_json, print_table, say
from heatbill_contracts.problems import Refusal, checked
from heatbill_contracts.values import BERLIN

if TYPE_CHECKING:
    from heatbill_receivables.debits.collecting import DraftedDebit
    from heatbill_receivables.debits.collections import CollectionSummary, ListedDebit, MadeDebit
    from heatbill_runtime.database import Work

app = typer.Typer(name="debits", help="Collect what is due by SEPA direct debit.", no_args_is_help=True)
Out = Annotated[Path, typer.Option(metavar="FILE", help="The pain.008 file for the bank.")]
CollectionId = Annotated[str, typer.Argument(help="From `debits list`.")]
CollectOn = Annotated[date | None, day(help="Default: the first banking day that the notice allows.")]
_TITLES = ("Name", "Mandate", "IBAN", "Items", ">EUR")


@app.command()
def preview(collect_on: CollectOn = None, on: OnDay = None, data: Data = None, as_json: AsJson = False) -> None:
    """List what a collection would take, and what it would leave out. Nothing is stored or sent."""
    from heatbill_receivables import debits

    order = checked(debits.CollectionOrder, day=on, collect_on=collect_on)
    found = in_transaction(data, "receivables", lambda work: debits.preview(work, order, _clock()))
    if as_json:
        return print_json(found)
    say(f"{found.debits:,} debits on {found.collect_on}, {found.total} EUR in all", "bold")
    _print_drafts(found.listed)
    if found.left_out:
        say("\nLeft out", "bold")
        _print_drafts(found.left_out)
    return _warn(found.warning_messages)


@app.command()
def collect(
    out: Out, collect_on: CollectOn = None, on: OnDay = None, data: Data = None, as_json: AsJson = False
) -> None:
    """Write a file of all that is due by then and has a mandate, and send the customers their notices."""
    from heatbill_receivables import debits

    order = checked(debits.CollectionOrder, day=on, collect_on=collect_on)
    if out.exists():
        raise Refusal(f"{out} exists, and may not have reached the bank yet")
    if not out.parent.is_dir():
        raise Refusal(f"there is no folder {out.parent}")
    collection = in_transaction(data, "receivables", lambda work: debits.collect(work, order, _clock()))
    out.write_bytes(collection.file)
    summary = collection.summary
    if as_json:
        return print_json(summary)
    _print([summary])
    return _warn(summary.warnings)


@app.command("list")
def list_collections(data: Data = None, as_json: AsJson = False) -> None:
    """The collections so far."""
    from heatbill_receivables import debits

    found = in_transaction(data, "receivables", debits.list_all)
    return print_json({"collections": found}) if as_json else _print(found)


@app.command()
def show(collection_id: CollectionId, data: Data = None, as_json: AsJson = False) -> None:
    """A collection's debits, and what became of each."""
    from heatbill_receivables.debits import collections

    async def load(work: "Work") -> tuple["CollectionSummary", list["MadeDebit"]]:
        return await collections.find(work, collection_id), await collections.debits_of(work, collection_id)

    summary, debits = in_transaction(data, "receivables", load)
    if as_json:
        return print_json({"collection": summary, "debits": debits})
    _print([summary])
    rows = (
        (debit.end_to_end_id, *_cells(debit), "booked" if debit.is_booked else debit.status, debit.reason_code or "")
        for debit in debits
    )
    return print_table(("Id", *_TITLES, "State", "Reason"), rows)


@app.command()
def fetch(collection_id: CollectionId, out: Out, data: Data = None, as_json: AsJson = False) -> None:
    """Write a collection's file again."""
    from heatbill_receivables.debits import collections

    out.write_bytes(in_transaction(data, "receivables", lambda work: collections.file_of(work, collection_id)))
    print_done(f"It is in {out}.", as_json=as_json, file=out)


@app.command()
def confirm(
    collection_id: CollectionId,
    although_cancelled: Annotated[
        bool, typer.Option("--although-cancelled", help="It was cancelled here, but the bank has made it.")
    ] = False,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Book a whole collection as paid, where the statement does not say which one it credits."""
    from heatbill_receivables.debits.collections import confirm_by_hand

    receipt = in_transaction(
        data, "receivables", lambda work: confirm_by_hand(work, collection_id, although_cancelled=although_cancelled)
    )
    print_receipt(receipt, as_json=as_json)


@app.command()
def cancel(
    collection_id: CollectionId, reason: Reason, on: OnDay = None, data: Data = None, as_json: AsJson = False
) -> None:
    """Cancel a collection that was not submitted, or that the bank did not take. This recalls nothing from the bank."""
    from heatbill_receivables.debits import cancelling

    order = checked(cancelling.Cancellation, reason=reason, day=on)
    in_transaction(data, "receivables", lambda work: cancelling.cancel(work, collection_id, order))
    print_done("It is cancelled, and the next collection takes its items. Do not submit its file.", as_json=as_json)


@app.command()
def report(
    file: Annotated[Path, typer.Argument(help="A pain.002 file, or a ZIP of them.")],
    on: OnDay = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Read the bank's status report, and act on the debits that it has rejected."""
    from heatbill_receivables import pain002
    from heatbill_receivables.bank.files import MAX_FILE_MB
    from heatbill_receivables.debits import status_reports
    from heatbill_tables.encoding import check_size

    check_size(file, MAX_FILE_MB)
    reports = pain002.read_reports(file.name, file.read_bytes())
    receipt = in_transaction(data, "receivables", lambda work: status_reports.book(work, reports, on))
    if as_json:
        return print_json(receipt)
    for collection_id in receipt.cancelled:
        say(f"{collection_id} was rejected whole, and is cancelled.")
    say(
        f"Debits: {receipt.returned:,} count as returned, {receipt.to_collect_again:,} are to be collected again, "
        f"{receipt.duplicates:,} known already."
    )
    return _warn(receipt.warning_messages)


@app.command()
def blocked(
    customer: Annotated[str | None, typer.Option(metavar="ID", help="One customer's, with the expired ones.")] = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """The mandates that are suspended."""
    from heatbill_receivables import mandates

    found = in_transaction(data, "receivables", lambda work: mandates.blocked(work, customer))
    if as_json:
        return print_json({"mandates": found})
    rows = ((mandate.customer_id, mandate.name, mandate.mandate_id, mandate.iban, mandate.reason) for mandate in found)
    return print_table(("Customer", "Name", "Mandate", "IBAN", "Why"), rows)


@app.command()
def lift(
    customer_id: Annotated[str, typer.Argument(metavar="CUSTOMER")],
    mandate_id: Annotated[str, typer.Argument(metavar="MANDATE")],
    reason: Reason,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Lift a mandate's suspension. A new account or a new signature does that by itself."""
    from heatbill_receivables import mandates

    order = checked(mandates.Lifting, customer_id=customer_id, mandate_id=mandate_id, reason=reason)
    in_transaction(data, "receivables", lambda work: mandates.lift(work, order))
    print_done("The next collection uses it again.", as_json=as_json)


def _clock() -> date:
    return datetime.now(BERLIN).date()


def _print(collections: Sequence["CollectionSummary"]) -> None:
    rows = (
        (made.collection_id, made.created_on, made.collect_on, made.debits, made.total, made.cancelled_on or "")
        for made in collections
    )
    print_table(("Id", "Notice", "Collected", ">Debits", ">EUR", "Cancelled"), rows)


def _print_drafts(debits: Sequence["DraftedDebit"]) -> None:
    rows = ((*_cells(debit), "; ".join(["amended"] * debit.is_amended + [*debit.notes])) for debit in debits)
    print_table((*_TITLES, "Notes"), rows)


def _cells(debit: "ListedDebit") -> tuple[object, ...]:
    items = ", ".join(f"{item.contract_id} {item.item}" for item in debit.items)
    return debit.name, debit.mandate_id, debit.iban, items, debit.amount


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}", "yellow")
