"""Payments that need a clerk."""

from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from heatbill_cli.commands.options import AsJson, Data, Reason, day
from heatbill_cli.commands.session import in_transaction
from heatbill_cli.terminal import print_done, print_json, print_list, print_table, say
from heatbill_contracts.problems import checked

if TYPE_CHECKING:
    from heatbill_receivables.suggestions import ListedPayment
    from heatbill_runtime.database import Work

app = typer.Typer(
    name="payments", help="List payments, assign those that wait, and mend wrong ones.", no_args_is_help=True
)
PaymentId = Annotated[str, typer.Argument(help="From `payments list`.")]


@app.command("list")
def list_payments(
    contract: Annotated[str | None, typer.Option(metavar="ID", help="This contract's instead.")] = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """The payments that wait for a clerk, why, and whose they may be."""
    from heatbill_receivables import assigning, suggestions

    async def listed(work: "Work") -> list["ListedPayment"]:
        return await suggestions.added_to(work, await assigning.waiting_or_of(work, contract))

    found = in_transaction(data, "receivables", listed)
    if as_json:
        return print_json({"payments": found})
    if not found:
        return say("There are none.")
    print_table(("Id", "Paid", ">EUR", "Payer", "Reference", "Status", "Note"), map(_row, found))
    suggested = [
        f"{stored.payment_id}: customer {suggestion.customer_id}, {suggestion.name}: {suggestion.reason}"
        for stored in found
        for suggestion in stored.suggestions
    ]
    return print_list("Suggestions for `heatbill payments accept`", suggested, "with --json")


def _row(stored: "ListedPayment") -> tuple[object, ...]:
    sent = stored.payment
    amount = -sent.amount if stored.is_return else sent.amount
    return stored.payment_id, stored.paid_on, amount, sent.payer or "", sent.reference, stored.status, stored.note


@app.command()
def accept(
    payment_id: PaymentId,
    customer: Annotated[str | None, typer.Option(metavar="ID", help="Which one, if several are suggested.")] = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Book a waiting payment as `payments list` suggests."""
    from heatbill_receivables import suggestions

    order = checked(suggestions.Acceptance, payment_id=payment_id, customer_id=customer)
    chosen = in_transaction(data, "receivables", lambda work: suggestions.accept(work, order))
    print_done(f"It is booked to {chosen.contract_id or chosen.customer_id}, {chosen.name}.", as_json=as_json)


@app.command()
def assign(
    payment_id: PaymentId,
    contract_id: Annotated[str | None, typer.Argument(help="The contract, unless --customer is given.")] = None,
    customer: Annotated[str | None, typer.Option(metavar="ID", help="All of this customer's contracts.")] = None,
    invoice: Annotated[str | None, typer.Option(metavar="NUMBER", help="Default: what its text names.")] = None,
    year: Annotated[int | None, typer.Option(help="Make it an instalment of this year.")] = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Book a waiting payment, or move one that went to the wrong contract or year."""
    from heatbill_receivables import assigning

    order = checked(
        assigning.Assignment,
        payment_id=payment_id,
        contract_id=contract_id,
        customer_id=customer,
        invoice_number=invoice,
        for_year=year,
    )
    in_transaction(data, "receivables", lambda work: assigning.assign(work, order))
    print_done(f"It is booked to {contract_id or customer or year}.", as_json=as_json)


@app.command()
def ignore(payment_id: PaymentId, reason: Reason, data: Data = None, as_json: AsJson = False) -> None:
    """It is no customer's money, or was entered by mistake. A booking is undone."""
    from heatbill_receivables import assigning

    order = checked(assigning.Dismissal, payment_id=payment_id, reason=reason)
    in_transaction(data, "receivables", lambda work: assigning.ignore(work, order))
    print_done("It is set aside.", as_json=as_json)


@app.command("return")
def record_return(
    payment_id: PaymentId,
    on: Annotated[date, day(help="When it came back.")],
    reason: Reason,
    code: Annotated[str | None, typer.Option(metavar="AC04", help="The bank's reason code, if it gave one.")] = None,
    fee: Annotated[bool, typer.Option(help="Charge the sheet's fee, where the customer is at fault.")] = True,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """A direct debit came back, and no bank file will say which."""
    from heatbill_receivables import returns

    order = checked(returns.Return, payment_id=payment_id, day=on, reason=reason, reason_code=code, fee=fee)
    in_transaction(data, "receivables", lambda work: returns.record(work, order))
    print_done("What it paid is open again.", as_json=as_json)
