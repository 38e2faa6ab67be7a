"""Reminders that wait, and what a clerk does about a customer who is behind."""

import csv
from collections.abc import AsyncIterator, Callable, Sequence
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heatbill_cli.commands.options import AsJson, Data, OnDay, Reason, day, number
from heatbill_cli.commands.session import in_transaction
from heatbill_cli.terminal import print_done, print_json, print_table, say
from heatbill_contracts.problems import NO_SUCH_CUSTOMER, Refusal, checked
from heatbill_contracts.values import BERLIN

if TYPE_CHECKING:
    from heatbill_receivables.dunning.cases import Case
    from heatbill_runtime.database import Work

app = typer.Typer(name="dunning", help="Reminders, and what follows them.", no_args_is_help=True)
CustomerId = Annotated[str, typer.Argument(metavar="CUSTOMER", help="The customer's number.")]


@app.command()
def show(customer_id: CustomerId, data: Data = None, as_json: AsJson = False) -> None:
    """Where a customer stands: reminders, a stop, an agreement, a cut-off notice."""
    from heatbill_receivables.dunning import cases

    if not (found := in_transaction(data, "receivables", lambda work: cases.of_customer(work, customer_id))):
        raise Refusal(NO_SUCH_CUSTOMER(customer_id=customer_id))
    _print(found, as_json=as_json)


@app.command()
def waiting(data: Data = None, as_json: AsJson = False) -> None:
    """The reminders that wait for a clerk."""
    from heatbill_receivables.dunning import cases

    _print(_all(data, cases.waiting), as_json=as_json)


@app.command()
def lapsing(on: OnDay = None, data: Data = None, as_json: AsJson = False) -> None:
    """The claims that become time-barred within half a year, or may be already (§§ 195, 199 BGB)."""
    from heatbill_receivables import days
    from heatbill_receivables.lists.lapsing import LapsingClaim, order, query

    async def read(work: "Work") -> list[LapsingClaim]:
        claims = query(on or await days.today(work) or datetime.now(BERLIN).date(), with_past=True)
        rows = await (await work.session.connection()).execute(claims.order_by(*order(claims, "lapses_on")))
        return [LapsingClaim(**row) for row in rows.mappings()]

    claims = in_transaction(data, "receivables", read, is_logged=False)
    if as_json:
        return print_json({"claims": claims})
    if not claims:
        return say("No claim lapses within half a year.")
    rows = (
        (claim.contract_id, claim.name or "", claim.item, claim.total, claim.lapses_on, claim.restarted_until or "")
        for claim in claims
    )
    return print_table(("Contract", "Customer", "Item", ">Open", "Lapses after", "If acknowledged"), rows)


@app.command()
def approve(
    customer: Annotated[list[str] | None, typer.Option(metavar="ID", help="Only this customer's. Repeatable.")] = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Send the reminders that wait, as far as they are still due."""
    from heatbill_receivables.dunning import sending

    approval = checked(sending.Approval, customer_ids=customer or None)
    sent = in_transaction(data, "receivables", lambda work: sending.approve(work, approval))
    print_done(f"Reminders sent: {sent.reminders}.", as_json=as_json, reminders=sent.reminders)


@app.command()
def remind(customer_id: CustomerId, on: OnDay = None, data: Data = None, as_json: AsJson = False) -> None:
    """Send the customer's next reminder now."""
    from heatbill_receivables.dunning import orders, sending

    order = checked(orders.Order, customer_id=customer_id, day=on)
    sent = in_transaction(data, "receivables", lambda work: sending.remind_now(work, order))
    print_done("The reminder is issued.", as_json=as_json, reminders=sent.reminders)


@app.command()
def stop(
    customer_id: CustomerId,
    reason: Reason,
    until: Annotated[date | None, day(help="Its last day. Default: until `dunning resume`.")] = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Send this customer no reminders. Interest runs on."""
    from heatbill_receivables.dunning import stops

    order = checked(stops.StopOrder, customer_id=customer_id, reason=reason, until=until)
    in_transaction(data, "receivables", lambda work: stops.stop(work, order))
    print_done("Dunning is stopped.", as_json=as_json)


@app.command()
def resume(customer_id: CustomerId, data: Data = None, as_json: AsJson = False) -> None:
    """Lift a stop."""
    from heatbill_receivables.dunning import stops

    in_transaction(data, "receivables", lambda work: stops.lift(work, customer_id))
    print_done("The stop is lifted.", as_json=as_json)


@app.command()
def agree(
    customer_id: CustomerId,
    first_due_on: Annotated[date, day("--from", help="When the first repayment is due.")],
    reason: Reason,
    parts: Annotated[int | None, typer.Option(metavar="N", help="How many monthly repayments.")] = None,
    amount: Annotated[Decimal | None, number(help="Of each repayment, instead of --parts.")] = None,
    on: OnDay = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Let the customer repay what is open in monthly parts, without reminders while that is kept."""
    from heatbill_receivables.dunning import agreements

    terms = {"first_due_on": first_due_on, "parts": parts, "amount": amount}
    order = checked(agreements.AgreementOrder, customer_id=customer_id, reason=reason, day=on, **terms)
    agreement = in_transaction(data, "receivables", lambda work: agreements.agree(work, order))
    if as_json:
        return print_json(agreement)
    return print_table(("Due on", ">EUR"), ((part.due_on, part.amount) for part in agreement.repayments))


@app.command()
def end_agreement(customer_id: CustomerId, data: Data = None, as_json: AsJson = False) -> None:
    """End a repayment agreement. Reminders go on."""
    from heatbill_receivables.dunning import agreements

    in_transaction(data, "receivables", lambda work: agreements.end(work, customer_id))
    print_done("The agreement is ended.", as_json=as_json)


@app.command()
def escalated(data: Data = None, as_json: AsJson = False) -> None:
    """Who is still behind after the third reminder."""
    from heatbill_receivables.dunning import cases

    _print(_all(data, cases.escalated), as_json=as_json)


@app.command()
def cut_off(
    customer_id: CustomerId,
    cut_off_on: Annotated[date | None, day("--from", help="Default: the first day that the notice allows.")] = None,
    on: OnDay = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """After the third reminder, give notice that the supply will be cut off (§ 33 AVBFernwärmeV)."""
    from heatbill_receivables.dunning import cut_offs

    order = checked(cut_offs.CutOffOrder, customer_id=customer_id, cut_off_on=cut_off_on, day=on)
    notice = in_transaction(data, "receivables", lambda work: cut_offs.announce(work, order))
    return print_json(notice) if as_json else say(f"The notice is issued, for a cut-off from {notice.cut_off_on}.")


@app.command()
def export(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The CSV file to write.")],
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Write the claims that are past the third reminder, in German, for a collection agency or a lawyer."""
    from heatbill_receivables.dunning import cases

    found = _all(data, cases.escalated)
    try:
        _write_claims(out, found)
    except OSError as error:
        raise Refusal(f"{out} cannot be written: {error.strerror}") from None
    total = sum((case.total for case in found), Decimal("0.00"))
    print_done(f"Debtors: {len(found)}, with {total} EUR.", as_json=as_json, debtors=len(found), total=total)


def _write_claims(out: Path, found: Sequence["Case"]) -> None:
    from heatbill_console import claims_file, spreadsheets
    from heatbill_console.language import PageLanguage

    german = PageLanguage("de")
    with out.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, delimiter=";", quoting=csv.QUOTE_ALL)
        writer.writerow(map(german.say, claims_file.TITLES))
        for case in found:
            for row in claims_file.rows(case.model_dump(mode="json"), german):
                writer.writerow(spreadsheets.cell(value, german) for value in row)


def _all(data: Path | None, listed: Callable[["Work"], AsyncIterator["Case"]]) -> list["Case"]:
    async def task(work: "Work") -> list["Case"]:
        return [case async for case in listed(work)]

    return in_transaction(data, "receivables", task)


def _print(found: Sequence["Case"], *, as_json: bool) -> None:
    if as_json:
        return print_json({"cases": found})
    rows = ((case.customer_id, case.debtor.name, case.level, case.total, _remarks(case)) for case in found)
    return print_table(("Customer", "Name", ">Reminders", ">Overdue", "Remarks"), rows)


def _remarks(case: "Case") -> str:
    remarks = (
        case.waits_for and f"waits ({case.waits_for})",
        case.stop and f"stopped: {case.stop.reason}",
        case.agreement and f"agreement {case.agreement.state}, {case.agreement.left} left",
        case.cut_off_on and f"cut-off from {case.cut_off_on}",
    )
    return "; ".join(str(remark) for remark in remarks if remark)
