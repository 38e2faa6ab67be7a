"""Bank statements."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heatbill_cli.account_view import print_receipt
from heatbill_cli.commands.options import AsJson, Data, DecimalOption
from heatbill_cli.commands.session import in_transaction
from heatbill_cli.terminal import print_done, print_json, print_table, say
from heatbill_contracts.problems import checked

if TYPE_CHECKING:
    from heatbill_runtime.database import Work

app = typer.Typer(name="bank", help="Read and book camt, MT940 and CSV files.", no_args_is_help=True)
BankFile = Annotated[Path, typer.Argument(help="camt.052, 053 or 054, MT940, CSV, or a ZIP of them.")]
MappingName = Annotated[
    str | None, typer.Option(metavar="NAME", parser=str.lower, help="Chooses among saved mappings that fit alike.")
]


@app.command("import")
def import_file(
    file: BankFile,
    check_balances: Annotated[
        bool, typer.Option(help="Refuse a statement whose entries do not fit its balances.")
    ] = True,
    mapping: MappingName = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Book a file's payments, returned debits and refunds. What an earlier file had is not booked again."""
    from heatbill_receivables.bank import importing, mappings

    content = _content(file)

    async def book(work: "Work") -> importing.BankReceipt:
        statements = await mappings.read(work, file.name, content, mapping)
        return await importing.book_file(work, file.name, statements, check_balances=check_balances)

    receipt = in_transaction(data, "receivables", book)
    print_receipt(receipt, as_json=as_json)
    if receipt.refunds_waiting and not as_json:
        say("Outgoing payments that may be refunds wait in `heatbill refunds list`.")


@app.command()
def show(file: BankFile, mapping: MappingName = None, data: Data = None, as_json: AsJson = False) -> None:
    """Show what a file says, and book nothing. With --data or --mapping, the saved mappings are used."""
    from heatbill_receivables.bank import mappings
    from heatbill_receivables.bank.files import read_statements, summarise

    content = _content(file)
    if data or mapping:
        read = partial(mappings.read, name=file.name, content=content, mapping=mapping)
        statements = in_transaction(data, "receivables", read, is_logged=False)
    else:
        statements = read_statements(file.name, content)
    if as_json:
        return print_json(summarise(statements) | {"statements": statements})
    for statement in statements:
        verdict = {True: "the balances fit", False: "the balances DO NOT fit", None: "no balances"}[
            statement.reconciles
        ]
        say(
            f"\n{statement.format} for {statement.account or 'your account'} in {statement.currency}: {verdict}", "bold"
        )
        rows = (
            (entry.booked_on, f"{part.amount:,}", part.name or "", part.reference, "returned" * part.is_return)
            for entry in statement.entries
            for part in entry.transactions
        )
        print_table(("Booked", ">Amount", "Name", "Reference", ""), rows)
    return None


@app.command("mapping")
def save_mapping(
    name: str,
    column: Annotated[list[str], typer.Option(metavar="FIELD=HEADER", help="Such as booked_on=Datum. Repeatable.")],
    own_iban: Annotated[str | None, typer.Option(metavar="IBAN", help="If the files name no account.")] = None,
    decimal: DecimalOption = None,
    month_first: Annotated[bool, typer.Option("--month-first", help="01/02/2026 is in January.")] = False,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Save which columns of another bank's CSV download hold what: at least booked_on, amount and reference."""
    from heatbill_receivables.bank import mappings
    from heatbill_receivables.bank.csv_layouts import BankMapping

    columns = {field: header for field, _, header in (pair.partition("=") for pair in column)}
    options = {"own_iban": own_iban, "decimal": decimal or "comma", "month_first": month_first}
    mapping = checked(BankMapping, name=name, columns=columns, **options)
    in_transaction(data, "receivables", lambda work: mappings.save(work, mapping), create=True)
    print_done("`heatbill bank import` now reads files with these columns.", as_json=as_json)


@app.command("mappings")
def list_mappings(data: Data = None, as_json: AsJson = False) -> None:
    """The saved column mappings."""
    from heatbill_receivables.repository import bank

    found = list(in_transaction(data, "receivables", bank.mappings, is_logged=False).values())
    rows = ((saved.name, ", ".join(f"{field}={title}" for field, title in saved.columns if title)) for saved in found)
    return print_json({"mappings": found}) if as_json else print_table(("Name", "Columns"), rows)


@app.command("delete-mapping")
def delete_mapping(name: str, data: Data = None, as_json: AsJson = False) -> None:
    """Delete a column mapping. What it has booked stays."""
    from heatbill_receivables.bank import mappings

    in_transaction(data, "receivables", lambda work: mappings.delete(work, name.lower()))
    print_done("The mapping is deleted.", as_json=as_json)


def _content(file: Path) -> bytes:
    from heatbill_receivables.bank.files import MAX_FILE_MB
    from heatbill_tables.encoding import check_size

    check_size(file, MAX_FILE_MB)
    return file.read_bytes()
