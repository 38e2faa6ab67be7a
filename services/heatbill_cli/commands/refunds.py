"""Paying credit back."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heatbill_cli.commands.options import AsJson, ContractId, Data, OnDay, Reason, day
from heatbill_cli.commands.session import in_transaction
from heatbill_cli.terminal import print_done, print_json, print_table, say
from heatbill_contracts.problems import Refusal, checked

if TYPE_CHECKING:
    from heatbill_receivables.refunds.due import DueRefund
    from heatbill_receivables.tables.bank import OutgoingPayment
    from heatbill_runtime.database import Work

app = typer.Typer(name="refunds", help="Pay credit back by SEPA transfer.", no_args_is_help=True)
Out = Annotated[Path, typer.Option(metavar="FILE", help="The pain.001 file for the bank.")]
FileId = Annotated[str, typer.Argument(help="From `refunds files`.")]
PaymentId = Annotated[str, typer.Argument(help="An outgoing payment, from `refunds list` or `refunds history`.")]


@app.command("list")
def list_due(on: OnDay = None, data: Data = None, as_json: AsJson = False) -> None:
    """What `refunds pay` would pay, what it would hold, and outgoing payments that may be refunds."""
    from heatbill_receivables.refunds import due
    from heatbill_receivables.repository.refunds import waiting_payments

    async def both(work: "Work") -> tuple[list["DueRefund"], Sequence["OutgoingPayment"]]:
        return await due.on(work, await due.day_or_today(work, on)), await waiting_payments(work)

    found, waiting = in_transaction(data, "receivables", both, is_logged=False)
    if as_json:
        return print_json({"due": found, "waiting": waiting})
    _print_due(found) if found else say("No credit is to be paid out.")
    if waiting:
        say("\nWaiting for `heatbill refunds assign` or `ignore`", "bold")
        rows = ((paid.payment_id, f"{paid.amount:,}", paid.name or "", paid.reference) for paid in waiting)
        print_table(("Payment", ">EUR", "To", "Reference"), rows)
    return None


@app.command()
def pay(
    out: Out,
    on: OnDay = None,
    contract: Annotated[list[str] | None, typer.Option(metavar="ID", help="Only this one. Repeatable.")] = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Book the refunds that are due on that day, and write their file for the bank."""
    from heatbill_receivables.refunds import paying

    order = checked(paying.RefundOrder, pay_on=on, contract_ids=contract or None)
    if not out.parent.is_dir():
        raise Refusal(f"there is no folder {out.parent}")

    async def make(work: "Work") -> tuple[paying.RefundReceipt, bytes | None]:
        receipt = await paying.pay(work, order)
        if receipt.file_id and out.exists():
            raise Refusal(f"{out} exists, and may not have reached the bank yet")
        return receipt, await paying.content_of(work, receipt.file_id) if receipt.file_id else None

    receipt, content = in_transaction(data, "receivables", make)
    if content:
        out.write_bytes(content)
    if as_json:
        return print_json(receipt)
    made = f"{receipt.file_id} is in {out}. Refunds: {receipt.refunds:,}, EUR {receipt.total:,}."
    say(made if content else "There is nothing to pay, so no file was written.")
    if receipt.held:
        say("\nHeld; see `heatbill refunds account`, `assign` and `ignore`", "bold")
        _print_due(receipt.held)
    return None


@app.command()
def files(data: Data = None, as_json: AsJson = False) -> None:
    """The files so far."""
    from heatbill_receivables.refunds import paying

    found = in_transaction(data, "receivables", paying.list_files, is_logged=False)
    rows = (
        (file.file_id, file.pay_on, file.refunds, f"{file.total:,}", file.cancelled_because or "") for file in found
    )
    return (
        print_json({"files": found}) if as_json else print_table(("Id", "Day", ">Refunds", ">EUR", "Cancelled"), rows)
    )


@app.command()
def fetch(file_id: FileId, out: Out, data: Data = None, as_json: AsJson = False) -> None:
    """Write a file again."""
    from heatbill_receivables.refunds import paying

    out.write_bytes(in_transaction(data, "receivables", lambda work: paying.content_of(work, file_id)))
    print_done(f"It is in {out}.", as_json=as_json, file=out)


@app.command()
def cancel(file_id: FileId, reason: Reason, data: Data = None, as_json: AsJson = False) -> None:
    """Cancel a file that did not go to the bank."""
    from heatbill_receivables.refunds import paying

    order = checked(paying.FileCancellation, reason=reason)
    in_transaction(data, "receivables", lambda work: paying.cancel(work, file_id, order))
    print_done("The file is cancelled, and its credit is due again.", as_json=as_json)


@app.command()
def history(
    contract: Annotated[str | None, typer.Option(metavar="ID", help="Only this contract's.")] = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """The refunds in files and those seen in statements, the newest first."""
    from heatbill_receivables.repository.refunds import newest_first

    found = in_transaction(data, "receivables", lambda work: newest_first(work, contract, slice(None)), is_logged=False)
    if as_json:
        return print_json({"refunds": found})
    rows = (
        (row.refund_id, row.contract_id, row.pay_on, f"{row.amount:,}", row.status, row.payment_id or "")
        for row in found
    )
    return print_table(("Refund", "Contract", "Day", ">EUR", "State", "Outgoing payment"), rows)


@app.command()
def account(
    contract_id: ContractId,
    iban: str,
    holder: Annotated[str | None, typer.Option(metavar="NAME", help="If it is not in the customer's name.")] = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Say to which account a contract's refunds go."""
    from heatbill_receivables.refunds import payees

    order = checked(payees.AccountOrder, contract_id=contract_id, iban=iban, holder=holder)
    in_transaction(data, "receivables", lambda work: payees.give_account(work, order))
    print_done(f"Refunds go to {order.iban}.", as_json=as_json)


@app.command("return")
def record_return(
    refund_id: Annotated[str, typer.Argument(help="From `refunds history`.")],
    on: Annotated[date, day("--on", help="The day on which it came back.")],
    reason: Reason,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Record that a refund came back or was refused, where no statement says so."""
    from heatbill_receivables.refunds import recording

    order = checked(recording.RefundReturn, refund_id=refund_id, day=on, reason=reason)
    in_transaction(data, "receivables", lambda work: recording.record_return(work, order))
    print_done("The credit is due again, and needs another account.", as_json=as_json)


@app.command()
def assign(payment_id: PaymentId, contract_id: ContractId, data: Data = None, as_json: AsJson = False) -> None:
    """Book an outgoing payment as a refund to that contract."""
    from heatbill_receivables.refunds import by_hand

    order = checked(by_hand.OutgoingAssignment, payment_id=payment_id, contract_id=contract_id)
    in_transaction(data, "receivables", lambda work: by_hand.assign(work, order))
    print_done("The refund is booked.", as_json=as_json)


@app.command()
def ignore(payment_id: PaymentId, data: Data = None, as_json: AsJson = False) -> None:
    """Say that an outgoing payment is no refund. If it was booked as one, that is undone."""
    from heatbill_receivables.refunds import by_hand

    order = checked(by_hand.OutgoingDismissal, payment_id=payment_id)
    in_transaction(data, "receivables", lambda work: by_hand.dismiss(work, order))
    print_done("It is no refund.", as_json=as_json)


def _print_due(found: Sequence["DueRefund"]) -> None:
    def remark(refund: "DueRefund") -> str:
        return f"{refund.held_because} ({refund.payment_id})" if refund.payment_id else refund.held_because or ""

    rows = (
        (
            refund.contract_id,
            refund.name,
            f"{refund.amount:,}",
            refund.payee.iban if refund.payee else "",
            remark(refund),
        )
        for refund in found
    )
    print_table(("Contract", "Name", ">EUR", "IBAN", "Held because"), rows)
