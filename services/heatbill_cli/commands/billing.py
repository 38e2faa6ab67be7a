"""From files to bills: in one go, or step by step on lasting storage."""

import asyncio
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heatbill_cli.commands.options import AsJson, Data, DecimalOption, FirstDay, IssuedOn, Kafka, LastDay, Yes, day
from heatbill_cli.commands.session import in_transaction, on_installation
from heatbill_cli.terminal import Progress, confirm_closing, print_json, print_list, print_table, say
from heatbill_contracts import PeriodClosed
from heatbill_contracts.problems import Problem, Refusal, checked
from heatbill_runtime import closing_ahead

if TYPE_CHECKING:
    from heatbill_cli.installation import Installation

app = typer.Typer()
FolderArgument = Annotated[Path, typer.Argument(help="Holds contracts.csv, readings.csv and the other tables.")]


@app.command()
def demo(
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Keep the input and the results here.")] = None,
    contracts: Annotated[int, typer.Option(min=12, max=1_000_000, help="The network's size.")] = 200,
    kafka: Kafka = False,
) -> None:
    """Bill a year of an invented network, and show a late payer and one bill line by line."""
    from heatbill_cli.demo.show import show_demo

    show_demo(out, contracts, kafka=kafka)


@app.command()
def run(
    folder: FolderArgument,
    first_day: FirstDay,
    last_day: LastDay,
    issued_on: IssuedOn,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the results are written.")],
    until: Annotated[date | None, day(help="Then live through each day up to this one.")] = None,
    documents: Annotated[bool, typer.Option(help="Write the customers' documents.")] = True,
    yes: Yes = False,
    data: Data = None,
    kafka: Kafka = False,
    decimal: DecimalOption = None,
    as_json: AsJson = False,
) -> None:
    """Bill a folder of tables for one period. Without --data, nothing but the results is kept."""
    closing = checked(
        PeriodClosed, first_day=first_day, last_day=last_day, issued_on=issued_on, demand_instalments=bool(data)
    )
    from heatbill_cli.pipeline import Order, run_folder
    from heatbill_runtime.settings import Settings

    settings = Settings.load()
    if data or settings.database:  # Otherwise nothing is kept that one could regret.
        confirm_closing(closing_ahead.of_period(last_day) + (closing_ahead.of_days(until) if until else []), yes=yes)
    with Progress() as progress:
        order = Order(folder, closing, out, data, kafka, documents, decimal, until)
        summary = asyncio.run(run_folder(order, settings, progress))
    if as_json:
        return print_json(vars(summary) | _as_json(summary.notes))
    say(
        f"{summary.billed:,} billed ({summary.estimated:,} of them estimated), {len(summary.held):,} held.",
        "bold",
    )
    say(f"{summary.consumption_kwh:,} kWh, {summary.gross:,} EUR gross, {summary.balance:,} EUR after instalments.")
    if until:
        say(f"By {until}: {summary.reminders:,} reminders sent, {summary.interest:,} EUR of interest open.")
    say(f"The results are in {out}.")
    print_list("Held", summary.held, "in held.jsonl")
    return print_list("Notes", summary.notes, "with --json")


@app.command("import")
def import_folder(
    folder: FolderArgument, data: Data = None, decimal: DecimalOption = None, as_json: AsJson = False
) -> None:
    """Store whichever tables and sheets a folder has: all of them, or nothing."""
    from heatbill_cli.folder.storing import read_against, store

    async def task(installation: "Installation") -> None:
        content = await read_against(installation.database, folder, decimal)
        if not (content.sheets or content.indices or content.contracts or content.readings or content.payments):
            raise Refusal(f"{folder} has nothing to import", *content.notes)
        new = await store(installation.database, content)
        await installation.deliver_waiting()
        if as_json:
            return print_json(new | _as_json(content.notes))
        say("New or changed: " + ", ".join(f"{count:,} {kind.replace('_', ' ')}" for kind, count in new.items()))
        return print_list("Notes", content.notes, "with --json")

    on_installation(data, task, create=True)


@app.command()
def close(
    first_day: FirstDay,
    last_day: LastDay,
    issued_on: IssuedOn,
    contract: Annotated[list[str] | None, typer.Option(metavar="ID", help="Only this contract. Repeatable.")] = None,
    release: Annotated[bool, typer.Option("--release", help="Also issue bills that are far from last year's.")] = False,
    yes: Yes = False,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Close a period and wait for its run. Closing again retries what is held, and bills nothing twice."""
    closing = checked(
        PeriodClosed,
        first_day=first_day,
        last_day=last_day,
        issued_on=issued_on,
        contract_ids=contract,
        release=release,
    )
    confirm_closing(warnings := closing_ahead.of_period(last_day), yes=yes)
    from heatbill_billing import runs
    from heatbill_cli.closing import close_and_wait

    async def task(installation: "Installation") -> None:
        with Progress() as progress:
            run = await close_and_wait(installation, closing, progress)
        async with installation.database.work("billing") as work:
            held = await runs.held(work, closing)
            holds_documents = work.utility.mail.hold_runs
        if as_json:
            print_json(runs.StartedRun(**dict(run), warning_messages=warnings).model_dump() | {"held_contracts": held})
        else:
            say(f"{run}: {run.billed:,} billed, {run.held:,} held.", "bold")
            if run.not_due:
                say(f"{run.not_due:,} are billed less often, and wait for a longer period.")
            if holds_documents and run.billed:
                say("New bills do not go out until `heatbill documents release`.")
            print_list("Held", held, "with --json")
        if run.not_supplied:
            raise Refusal(f"unknown, or not supplied in this period: {', '.join(run.not_supplied)}")

    on_installation(data, task)


@app.command()
def preview(
    first_day: FirstDay,
    last_day: LastDay,
    issued_on: IssuedOn,
    draft: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Write this contract's PDF. Repeatable.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the drafts are written.")] = Path(),
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Show what closing a period would give, and issue nothing."""
    closing = checked(PeriodClosed, first_day=first_day, last_day=last_day, issued_on=issued_on, preview=True)
    from heatbill_billing import previews, runs
    from heatbill_cli.closing import follow_up

    async def task(installation: "Installation") -> previews.Preview | None:
        await follow_up(installation, "billing", lambda work: runs.close(work, closing))
        await _write_drafts(installation, closing, draft or [], out)
        async with installation.database.work("billing") as work:
            return await previews.find(work, closing.event_id)

    found = on_installation(data, task)
    assert found, "closing stores its preview"
    if as_json:
        return print_json(found)
    say(f"{found.bills:,} would be billed, {len(found.held):,} held. Nothing is issued.", "bold")
    say(f"{found.consumption_kwh:,} kWh, {found.gross:,} EUR gross, {found.balance:,} EUR after instalments.")
    print_list("Held", found.held, "with --json")
    for warning in found.weather_warnings:
        say(f"{warning} See `heatbill degree-days import`.")
    if found.not_due:
        say(f"{found.not_due:,} are billed less often, and wait for a longer period.")
    if found.on_expired_meters:
        print_list(
            f"With a meter whose calibration has ended: {found.on_expired_meters:,}",
            found.expired_meters,
            "with --json",
        )
    return print_list("Far from last year's", found.far_from_last_year, "with --json")


@app.command("runs")
def list_runs(data: Data = None, as_json: AsJson = False) -> None:
    """Show how many contracts each run has billed, held and waiting."""
    from heatbill_billing import runs

    found = in_transaction(data, "billing", runs.list_all)
    if as_json:
        return print_json({"runs": found})
    rows = ((run, run.billed, run.held, run.waiting) for run in found)
    return print_table(("Period", ">Billed", ">Held", ">Waiting"), rows)


async def _write_drafts(installation: "Installation", preview: PeriodClosed, ids: Sequence[str], out: Path) -> None:
    from heatbill_billing.drafts import find
    from heatbill_notifications.drafts import DraftOrder, render
    from heatbill_notifications.file_names import file_stem

    async with installation.database.work("billing") as work:
        drafts = {contract_id: await find(work, preview.event_id, contract_id) for contract_id in ids}
    if lacking := [contract_id for contract_id, draft in drafts.items() if draft is None]:
        raise Refusal(f"unknown, held or billed already, and so without a draft: {', '.join(lacking)}")
    for draft in filter(None, drafts.values()):
        async with installation.database.work("notifications") as work:
            pdf = await render(work, DraftOrder(bill=draft.bill))
        out.mkdir(parents=True, exist_ok=True)
        (out / f"{file_stem(f'draft-{draft.contract_id}')}.pdf").write_bytes(pdf)


def _as_json(notes: Sequence[Problem]) -> dict[str, object]:
    return {"notes": list(map(str, notes)), "note_messages": [note.message.as_json() for note in notes]}
