"""The life of a bill: move-out and interim bills, reversal, corrections and verifying."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heatbill_cli.commands import one_offs
from heatbill_cli.commands.options import AsJson, ContractId, Data, IssuedOn, Reason, Yes, day
from heatbill_cli.commands.session import in_transaction, on_installation
from heatbill_cli.document_view import print_document
from heatbill_cli.terminal import confirm_closing, print_done, print_json, print_list, print_table, say
from heatbill_contracts import InvoiceCredited, InvoiceIssued
from heatbill_contracts.problems import Refusal, checked
from heatbill_runtime import closing_ahead

if TYPE_CHECKING:
    from heatbill_billing.corrections import Correction
    from heatbill_cli.installation import Installation
    from heatbill_runtime.database import Work

app = typer.Typer(
    name="invoices",
    help="Show, credit, reverse and verify bills; move-out, interim and one-off bills.",
    no_args_is_help=True,
)
app.add_typer(one_offs.app)
Number = Annotated[str, typer.Argument(help="The bill's number.")]
LastDay = Annotated[date, day("--through", help="The last day to bill.")]
YearStart = Annotated[
    date | None, day("--year-from", help="The billing year's first day. Default: as in the last run.")
]
Fee = Annotated[bool, typer.Option(help="Charge the sheet's fee for an interim bill.")]


@app.command("list")
def list_bills(contract: ContractId, data: Data = None, as_json: AsJson = False) -> None:
    """A contract's bills and credit notes."""
    from heatbill_billing import credit_notes, invoices

    async def both(work: "Work") -> tuple[Sequence[tuple[InvoiceIssued, str | None]], list[InvoiceCredited]]:
        return await invoices.of_contract(work, contract), await credit_notes.of_contract(work, contract)

    bills, notes = in_transaction(data, "billing", both)
    if as_json:
        listed = [dict(bill) | {"reversed_by": reversal} for bill, reversal in bills]
        return print_json({"invoices": listed, "credit_notes": notes})
    reversed_by = {bill.number: reversal or "" for bill, reversal in bills}
    rows = [
        (bill.number, bill.issued_on, _subject(bill), f"{bill.gross:,}", reversed_by[bill.number]) for bill, _ in bills
    ]
    rows += [
        (
            note.number,
            note.issued_on,
            f"credit on {note.original_number}",
            f"{-note.gross:,}",
            reversed_by[note.original_number],
        )
        for note in notes
    ]
    return print_table(("Number", "Issued", "For", ">Gross EUR", "Reversed by"), sorted(rows))


@app.command()
def show(number: Number, data: Data = None, as_json: AsJson = False) -> None:
    """A bill or a credit note, line by line."""
    from heatbill_billing import invoices

    if (document := in_transaction(data, "billing", lambda work: invoices.document(work, number))) is None:
        raise Refusal(f"there is no bill {number}")
    _print(document, as_json=as_json)


@app.command()
def interim(
    contract: ContractId,
    through: LastDay,
    issued_on: IssuedOn,
    year_from: YearStart = None,
    fee: Fee = True,
    yes: Yes = False,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Bill a contract's days so far. The yearly run bills the rest."""
    from heatbill_cli.single_bills import EarlyBill, bill_early

    confirm_closing(closing_ahead.of_period(through), yes=yes)
    order = EarlyBill(contract, through, issued_on, year_from, fee, moves_out=False)
    _print(on_installation(data, lambda installation: bill_early(installation, order)), as_json=as_json)


@app.command("move-out")
def move_out(
    contract: ContractId,
    through: LastDay,
    issued_on: IssuedOn,
    year_from: YearStart = None,
    fee: Fee = False,
    yes: Yes = False,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """End a contract with that day, and issue its last bill."""
    from heatbill_cli.single_bills import EarlyBill, bill_early

    confirm_closing(closing_ahead.of_period(through), yes=yes)
    order = EarlyBill(contract, through, issued_on, year_from, fee, moves_out=True)
    _print(on_installation(data, lambda installation: bill_early(installation, order)), as_json=as_json)


@app.command()
def reverse(
    numbers: Annotated[list[str], typer.Argument(help="Give bills that share a register together.")],
    issued_on: IssuedOn,
    reason: Reason,
    rebill: Annotated[bool, typer.Option("--rebill", help="Bill the same days again, as the data now stands.")] = False,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Reverse bills in full. The reason is printed on the reversal."""
    from heatbill_billing import correction_warnings
    from heatbill_billing.reversals import ReversalOrder
    from heatbill_cli.single_bills import reverse_bills

    order = checked(ReversalOrder, numbers=numbers, issued_on=issued_on, reason=reason, rebill=rebill)
    reversals, bills, held = on_installation(data, lambda installation: reverse_bills(installation, order))
    warned = correction_warnings.Warned(warning_messages=correction_warnings.of_reversals(reversals))
    if as_json:
        print_json({"reversals": reversals, "invoices": bills} | warned.model_dump())
    else:
        for reversal in reversals:
            say(f"{reversal.number} reverses {reversal.original.number}, of {reversal.gross:,} EUR gross.")
        for bill in bills:
            say(f"{bill.number} bills {bill.supplied} again, at {bill.gross:,} EUR gross.")
        print_list("Warnings", warned.warnings, "with --json")
    if held:
        raise Refusal("reversed, but not billed again; mend the cause, and give the same command again", *held)


@app.command()
def corrections(data: Data = None, as_json: AsJson = False) -> None:
    """Bills that readings now contradict. `reverse --rebill` corrects one, and `dismiss` lets it stand."""
    found = _proposed(data)
    if as_json:
        return print_json({"corrections": found})
    rows = ((e.number, e.contract_id, e.meter_id, e.day, f"{e.billed_kwh:,}", f"{e.kwh:,}") for e in found)
    headings = ("Bill", "Contract", "Meter", "Day", ">Billed kWh", ">Now kWh")
    return print_table(headings, rows) if found else say("No reading contradicts a bill.")


@app.command()
def dismiss(number: Number, reason: Reason, data: Data = None, as_json: AsJson = False) -> None:
    """Let a contradicted bill stand. The meter's next bill starts where this one stopped."""
    from heatbill_billing import corrections

    order = checked(corrections.Dismissal, number=number, reason=reason)
    in_transaction(data, "billing", lambda work: corrections.dismiss(work, order))
    print_done(f"The bill {number} stands.", as_json=as_json)


@app.command()
def verify(data: Data = None, as_json: AsJson = False) -> None:
    """Compute every bill again from its stored inputs, and look for gaps in the numbers. Exits with 1 on a finding."""
    from heatbill_billing import verifying

    result = in_transaction(data, "billing", verifying.verify)
    if as_json:
        print_json(result)
    else:
        notes = f"credit notes: {result.credit_notes:,}, " if result.credit_notes else ""
        say(f"bills: {result.bills:,}, reversals: {result.reversals:,}, {notes}findings: {len(result.findings):,}")
        print_list("Findings", result.findings, "with --json")
    raise typer.Exit(bool(result.findings))


def _proposed(data: Path | None) -> "list[Correction]":
    from heatbill_billing import corrections
    from heatbill_cli.closing import follow_up
    from heatbill_metering import screening

    async def task(installation: "Installation") -> "list[Correction]":
        await follow_up(installation, "metering", screening.screen_all)
        async with installation.database.work("billing") as work:
            return await corrections.proposed(work)

    return on_installation(data, task)


def _subject(bill: InvoiceIssued) -> str:
    return str(bill.lines[0].label if bill.kind == "one_off" else bill.supplied)


def _print(document: InvoiceIssued | InvoiceCredited, *, as_json: bool) -> None:
    print_json(document) if as_json else print_document(document)
