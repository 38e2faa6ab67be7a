"""A customer's rights under the GDPR."""

import json
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from pydantic_core import to_jsonable_python

from heatbill_cli.commands.options import AsJson, Data, OnDay
from heatbill_cli.commands.session import in_transaction, on_installation
from heatbill_cli.terminal import print_done, print_json, print_table, say
from heatbill_contracts.problems import Refusal

if TYPE_CHECKING:
    from heatbill_cli.installation import Installation
    from heatbill_customers.privacy.repository import BlockedCustomer
    from heatbill_receivables.privacy.deciding import FormerCustomer
    from heatbill_runtime.database import Work

app = typer.Typer(name="privacy", help="Export, block and erase a customer's personal data.", no_args_is_help=True)
CustomerId = Annotated[str, typer.Argument(metavar="CUSTOMER", help="The customer's number.")]

_PATIENCE_S = 60
_ERASED = {None: "nothing", "vouchers": "vouchers", "books": "everything"}


@app.command()
def export(
    customer_id: CustomerId,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="FILE.html is readable German, FILE.json is all.")
    ] = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """All that is held about one customer (Art. 15 GDPR). Without --out, it prints the JSON."""
    from heatbill_console import disclosure

    if out and out.suffix.lower() not in (".html", ".json"):
        raise Refusal(f"{out} must end in .html or .json")
    held = in_transaction(data, "customers", lambda work: _disclosure(work, customer_id), is_logged=False)
    if out is None:
        return print_json(held)
    is_readable = out.suffix.lower() == ".html"
    out.touch(mode=0o600)
    out.write_text(
        disclosure.readable(held) if is_readable else json.dumps(held, ensure_ascii=False, indent=1), "utf-8"
    )
    return print_done(f"Wrote {out}.", as_json=as_json, file=out)


@app.command()
def due(
    on: OnDay = None,
    everyone: Annotated[bool, typer.Option("--all", help="Every former customer, also those not yet due.")] = False,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """List the former customers whose data need no longer be kept."""
    listed = in_transaction(data, "receivables", lambda work: _former(work, on, not everyone), is_logged=False)
    if as_json:
        return print_json({"customers": listed})
    if not listed:
        return say("There are no former customers." if everyone else "Nobody is due for erasure.")
    rows = [
        (former.customer_id, former.name, former.vouchers_through, former.books_through, _ERASED[former.due])
        for former in listed
    ]
    return print_table(("Customer", "Name", "Keep vouchers through", "Keep books through", "To erase"), rows)


@app.command()
def block(customer_id: CustomerId, data: Data = None, as_json: AsJson = False) -> None:
    """Take a former customer out of the lists and the search, close their portal, and refuse changes to them."""
    from heatbill_customers.privacy import blocking

    async def task(work: "Work") -> None:
        await blocking.block(work, customer_id, await _today(work))

    in_transaction(data, "customers", task)
    print_done(f"Customer {customer_id} is blocked.", as_json=as_json)


@app.command()
def unblock(customer_id: CustomerId, data: Data = None, as_json: AsJson = False) -> None:
    """Lift a block, unless something was erased."""
    from heatbill_customers.privacy import blocking

    in_transaction(data, "customers", lambda work: blocking.unblock(work, customer_id))
    print_done(f"Customer {customer_id} is not blocked any more.", as_json=as_json)


@app.command()
def blocked(data: Data = None, as_json: AsJson = False) -> None:
    """List the blocked and erased customers by number. Keep this list when you restore an older backup."""
    from heatbill_customers.privacy import repository

    listed = in_transaction(data, "customers", repository.all_blocked, is_logged=False)
    if as_json:
        return print_json({"customers": listed})
    rows = [(row.customer_id, row.blocked_at.date(), _ERASED[row.erased], row.erased_on or "") for row in listed]
    return print_table(("Customer", "Blocked on", "Erased", "On"), rows) if rows else say("Nobody is blocked.")


@app.command()
def erase(customer_id: CustomerId, data: Data = None, as_json: AsJson = False) -> None:
    """Block a former customer, and erase for good what need no longer be kept."""
    outcome = on_installation(data, lambda installation: _erase(installation, customer_id))
    if as_json:
        return print_json(outcome)
    why = f" Kept, because {outcome.kept_because}." if outcome.kept_because else ""
    return say(f"Customer {customer_id} is blocked. Erased: {_ERASED[outcome.erased]}.{why}")


async def _today(work: "Work") -> date:
    from heatbill_receivables.privacy import deciding

    return await deciding.today(work.of("receivables"))


async def _disclosure(work: "Work", customer_id: str) -> Any:
    from heatbill_cli import wiring
    from heatbill_console import disclosure
    from heatbill_customers.privacy import subjects
    from heatbill_customers.privacy.api import Controller

    subject = (await subjects.find(work, customer_id)).subject
    by_service = {held.service: await held.export(work.of(held.service), subject) for held in wiring.personal_data()}
    parts = to_jsonable_python([Controller.of(work.utility), subject, by_service])
    return disclosure.compiled(await _today(work), *parts)


async def _former(work: "Work", day: date | None, only_due: bool) -> "list[FormerCustomer]":
    from heatbill_receivables.privacy import deciding

    return await deciding.former_customers(work, day or await _today(work), None, only_due=only_due)


async def _erase(installation: "Installation", customer_id: str) -> "BlockedCustomer":
    import asyncio

    from heatbill_customers.privacy import blocking
    from heatbill_customers.privacy.repository import BlockedCustomer

    await installation.deliver_waiting()
    async with installation.database.work("customers") as work:
        await blocking.request_erasure(work, customer_id, await _today(work))
    await installation.deliver_waiting()
    for _ in range(_PATIENCE_S * 5):
        async with installation.database.work("customers") as work:
            outcome = await work.session.get_one(BlockedCustomer, customer_id)
        if not outcome.is_pending:
            return outcome
        await asyncio.sleep(0.2)
    raise Refusal("the erasure is ordered, but the services have not answered yet; see `heatbill privacy blocked`")
