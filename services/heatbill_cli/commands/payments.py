"""Payments that need a clerk."""

from datetime import date
from typing import Annotated

import typer

from heatbill_cli.commands.options import AsJson, ContractId, Data, Reason, day
from heatbill_cli.commands.session import in_transaction
from heatbill_cli.terminal import print_done, print_json, print_table, say
from heatbill_contracts.problems import checked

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
    """The payments that wait for a clerk, and why."""
    from heatbill_receivables import assigning

    found = in_transaction(data, "receivables", lambda work: assigning.waiting_or_of(work, contract))
    if as_json:
        return print_json({"payments": found})
    rows = [
        (
            each.payment_id,
            each.paid_on,
            -sent.amount if each.is_return else sent.amount,
            sent.payer or "",
            sent.reference,
            each.status,
            each.note,
        )
        for each in found
        for sent in [each.payment]
    ]
    return (
        print_table(("Id", "Paid", ">EUR", "Payer", "Reference", "Status", "Note"), rows)
        if rows
        else say("There are none.")
    )


@app.command()
def assign(
    payment_id: PaymentId,
    contract_id: ContractId,
    invoice: Annotated[str | None, typer.Option(metavar="NUMBER", help="Default: the oldest due.")] = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Book a waiting payment, or move one that went to the wrong contract."""
    from heatbill_receivables import assigning

    order = checked(assigning.Assignment, payment_id=payment_id, contract_id=contract_id, invoice_number=invoice)
    in_transaction(data, "receivables", lambda work: assigning.assign(work, order))
    print_done(f"It is booked to {contract_id}.", as_json=as_json)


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
    fee: Annotated[bool, typer.Option(help="Charge the sheet's fee.")] = True,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """A direct debit came back, and no bank file will say which."""
    from heatbill_receivables import assigning

    order = checked(assigning.Return, payment_id=payment_id, day=on, reason=reason, fee=fee)
    in_transaction(data, "receivables", lambda work: assigning.record_return(work, order))
    print_done("What it paid is open again.", as_json=as_json)
