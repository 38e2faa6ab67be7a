"""Bank statements."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heatbill_cli.account_view import print_receipt
from heatbill_cli.commands.options import AsJson, Data
from heatbill_cli.commands.session import in_transaction
from heatbill_cli.terminal import print_json, print_table, say

if TYPE_CHECKING:
    from heatbill_receivables.bank.statements import Statement

app = typer.Typer(name="bank", help="Read and book camt and MT940 files.", no_args_is_help=True)
BankFile = Annotated[Path, typer.Argument(help="camt.052, 053 or 054, MT940, or a ZIP of them.")]


@app.command("import")
def import_file(
    file: BankFile,
    check_balances: Annotated[
        bool, typer.Option(help="Refuse a statement whose entries do not fit its balances.")
    ] = True,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Book a file's payments and returned debits. What an earlier file had is not booked again."""
    from heatbill_receivables.bank.importing import book_file

    statements = _read(file)
    receipt = in_transaction(
        data, "receivables", lambda work: book_file(work, file.name, statements, check_balances=check_balances)
    )
    print_receipt(receipt, as_json=as_json)


@app.command()
def show(file: BankFile, as_json: AsJson = False) -> None:
    """Show what a file says, and book nothing."""
    from heatbill_receivables.bank.files import summarise

    statements = _read(file)
    if as_json:
        return print_json(summarise(statements) | {"statements": statements})
    for statement in statements:
        verdict = {True: "the balances fit", False: "the balances DO NOT fit", None: "no balances"}[
            statement.reconciles
        ]
        say(f"\n{statement.format} for {statement.account} in {statement.currency}: {verdict}", "bold")
        rows = (
            (entry.booked_on, f"{each.amount:,}", each.name or "", each.reference, "returned" * each.is_return)
            for entry in statement.entries
            for each in entry.transactions
        )
        print_table(("Booked", ">Amount", "Name", "Reference", ""), rows)
    return None


def _read(file: Path) -> list["Statement"]:
    from heatbill_receivables.bank.files import MAX_FILE_MB, read_statements
    from heatbill_tables.encoding import check_size

    check_size(file, MAX_FILE_MB)
    return read_statements(file.name, file.read_bytes())
