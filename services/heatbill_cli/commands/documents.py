"""The customers' documents, and their way to the customer."""

import tempfile
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heatbill_cli.commands.options import AsJson, Data, FirstDay, LastDay
from heatbill_cli.commands.session import in_transaction, on_installation
from heatbill_cli.terminal import Progress, print_json, print_table, say
from heatbill_contracts.problems import Refusal, checked
from heatbill_contracts.values import BERLIN, Period

if TYPE_CHECKING:
    from heatbill_cli.installation import Installation
    from heatbill_notifications.status import Status
    from heatbill_runtime.database import Work

SERVICE = "notifications"
app = typer.Typer(name="documents", help="See, fetch, print and send the customers' documents.", no_args_is_help=True)
Out = Annotated[Path, typer.Option(metavar="DIR", help="Where the files are written.")]


@app.command("list")
def list_documents(
    customer: Annotated[str | None, typer.Option(metavar="ID")] = None,
    contract: Annotated[str | None, typer.Option(metavar="ID")] = None,
    state: Annotated[str | None, typer.Option(help="Such as failed, held, to_mail, to_print or withdrawn.")] = None,
    kind: Annotated[str | None, typer.Option(help="Such as invoice or reminder.")] = None,
    after: Annotated[str, typer.Option(metavar="ID", help="The last document of the page before.")] = "",
    limit: Annotated[int, typer.Option(min=1, max=10_000)] = 100,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """List them with their state of delivery."""
    from heatbill_notifications.repository import documents
    from heatbill_notifications.status import Filter

    wanted = checked(Filter, customer_id=customer, contract_id=contract, state=state, kind=kind)

    async def task(work: "Work") -> None:
        found, counts = await documents.listed(work, wanted, after, limit + 1), await documents.counts(work)
        last = found[limit - 1].message_id if len(found) > limit else None
        if as_json:
            return print_json({"documents": found[:limit], "next": last, "states": counts})
        print_table(("Document", "Contract", "Date", "State", ">Batch", "Problem"), list(map(_row, found[:limit])))
        return say(_in_words(counts) + (f" The list goes on with --after {last}" if last else ""))

    in_transaction(data, SERVICE, task)


@app.command()
def get(
    message_id: Annotated[str, typer.Argument(metavar="ID", help="From `documents list`.")],
    out: Out = Path(),
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Write a document's PDF, and its XRechnung if it has one."""
    from heatbill_notifications import exporting
    from heatbill_notifications.repository import documents
    from heatbill_notifications.status import NO_SUCH_DOCUMENT, WITHDRAWN

    async def task(installation: "Installation") -> None:
        await installation.deliver_waiting()
        database, scope = installation.database, documents.named([message_id])
        paths, problems = await exporting.write_files(database, installation.settings, scope, out)
        if problems:
            raise Refusal(problems[0])
        async with database.work(SERVICE) as work:
            status = await documents.status(work, message_id)
        if not paths:
            raise Refusal((WITHDRAWN if status else NO_SUCH_DOCUMENT)(message_id=message_id))
        return print_json({"document": status, "files": paths}) if as_json else say("\n".join(map(str, paths)))

    on_installation(data, task)


@app.command("print")
def print_letters(
    out: Out = Path(),
    again: Annotated[int | None, typer.Option(min=1, max=2**31 - 1, help="Fetch this earlier batch.")] = None,
    duplex: Annotated[bool, typer.Option("--duplex", help="Start each letter on a sheet of its own.")] = False,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Put the letters that wait into one PDF, and mark them as printed."""
    from heatbill_notifications import printing
    from heatbill_notifications.repository import print_batches

    async def task(installation: "Installation") -> None:
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()  # fails now, rather than after the letters are marked
        if not again:
            await _render(installation)
        async with installation.database.work(SERVICE) as work:
            new = None if again else await printing.create(work, duplex=duplex)
            batch = new or next((old for old in await print_batches.list_all(work) if old.number == again), None)
            if not (batch and (pdf := await print_batches.pdf_of(work, batch.number))):
                raise Refusal(printing.NO_SUCH_PRINT_BATCH(number=again))
            (path := out / f"letters-{batch.number}.pdf").write_bytes(pdf)
        if as_json:
            return print_json(dict(batch) | {"file": path})
        more = f" {new.still_waiting:,} more wait for the next batch." if new and new.still_waiting else ""
        return say(f"Batch {batch.number}: {batch.letters:,} letters on {batch.pages:,} pages, in {path}.{more}")

    on_installation(data, task)


@app.command()
def send(data: Data = None, as_json: AsJson = False) -> None:
    """Render what is new, and try each waiting mail now. A running server does this by itself."""
    from heatbill_notifications.mailing import Mailer
    from heatbill_notifications.repository import documents, queue

    async def task(installation: "Installation") -> dict[str, int]:
        mailer = Mailer(installation.database, installation.settings)
        await _render(installation)
        async with installation.database.work(SERVICE) as work:
            await queue.make_due(work)
        await mailer.send_due()
        async with installation.database.work(SERVICE) as work:
            return await documents.counts(work)

    counts = on_installation(data, task)
    print_json({"states": counts}) if as_json else say(_in_words(counts))
    if "failed" in counts:
        raise Refusal(f"{counts['failed']:,} failed; see `heatbill documents list --state failed`")


@app.command()
def retry(
    message_ids: Annotated[list[str] | None, typer.Argument(metavar="[ID]...", help="Default: all failed.")] = None,
    saved: Annotated[bool, typer.Option("--saved", help="Also all that were only saved as .eml files.")] = False,
    letter: Annotated[bool, typer.Option("--letter", help="By letter instead of by mail.")] = False,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Put documents in the queue again. One that is named goes out again even if it was sent."""
    from heatbill_notifications import resending
    from heatbill_notifications.status import Retry

    order = checked(Retry, message_ids=message_ids or [], saved=saved, letter=letter)
    queued = in_transaction(data, SERVICE, lambda work: resending.retry(work, order))
    print_json({"queued": queued}) if as_json else say(f"{queued:,} queued for the server, or for `documents send`.")


@app.command()
def release(first_day: FirstDay, last_day: LastDay, data: Data = None, as_json: AsJson = False) -> None:
    """Let a run's held documents go, but for those that are left out."""
    from heatbill_notifications import holding

    run = checked(Period, first_day=first_day, last_day=last_day)

    async def task(installation: "Installation") -> int:
        await installation.deliver_waiting()
        async with installation.database.work(SERVICE) as work:
            return await holding.release(work, run)

    released = on_installation(data, task)
    print_json({"released": released}) if as_json else say(f"{released:,} released to be mailed or printed.")


@app.command("leave-out")
def leave_out(
    message_ids: Annotated[list[str], typer.Argument(metavar="ID...", help="From `documents list --state held`.")],
    undo: Annotated[bool, typer.Option("--undo", help="Take them in again.")] = False,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Keep held documents back when their run is released."""
    from heatbill_notifications import holding

    order = checked(holding.LeaveOut, message_ids=message_ids, undo=undo)
    in_transaction(data, SERVICE, lambda work: holding.leave_out(work, order))
    outcome = "They go out with their run's next release." if undo else "They stay when their run is released."
    print_json(order) if as_json else say(outcome)


@app.command("on-paper")
def on_paper(
    after: Annotated[str, typer.Option(metavar="ID", help="The last customer of the page before.")] = "",
    limit: Annotated[int, typer.Option(min=1, max=10_000)] = 100,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """List the businesses that would get paper where an e-invoice is due."""
    from heatbill_notifications import paper

    async def task(installation: "Installation") -> None:
        await installation.deliver_waiting()
        async with installation.database.work(SERVICE) as work:
            found = await paper.customers(work, installation.settings, datetime.now(BERLIN).date(), after, limit + 1)
            due_from = paper.due_from(work)
        last = found[limit - 1].customer_id if len(found) > limit else None
        if as_json:
            return print_json({"customers": found[:limit], "next": last, "due_from": due_from})
        rows = [(customer.customer_id, customer.name, customer.city, customer.cause) for customer in found[:limit]]
        print_table(("Customer", "Name", "City", "Cause"), rows)
        return say(f"E-invoices are due from {due_from}." + (f" The list goes on with --after {last}" if last else ""))

    on_installation(data, task)


async def _render(installation: "Installation") -> None:
    from heatbill_notifications import outgoing
    from heatbill_notifications.rendering import render_all

    await installation.deliver_waiting()
    with Progress() as progress:
        await render_all(installation.database, installation.settings, report=lambda n: progress.count("Rendering", n))
    async with installation.database.work(SERVICE) as work:
        await outgoing.divert_to_print(work, installation.settings)


def _row(status: "Status") -> tuple[object, ...]:
    return (
        status.message_id,
        status.contract_id,
        status.issued_on,
        status.state,
        status.batch or "",
        status.problem or "",
    )


def _in_words(counts: dict[str, int]) -> str:
    return f"In all: {', '.join(f'{count:,} {state}' for state, count in counts.items()) or 'no documents'}."
