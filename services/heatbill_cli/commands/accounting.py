"""A month's summary and lock, DATEV's files, and the accrual at a year's end."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heatbill_cli.commands.options import AsJson, Data
from heatbill_cli.commands.session import in_transaction, on_installation
from heatbill_cli.terminal import print_json, print_list, print_table, say
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import BERLIN

if TYPE_CHECKING:
    from heatbill_accounting.exports import Batch
    from heatbill_cli.accrual import WholeAccrual
    from heatbill_cli.installation import Installation
    from heatbill_runtime.database import Work

app = typer.Typer(
    name="accounting", help="Sum up and lock a month, export for DATEV, and accrue.", no_args_is_help=True
)
Month = Annotated[str, typer.Option(metavar="YYYY-MM", help="The month, such as 2026-01.")]
_OUT = typer.Option(metavar="FILE", help="A new file. DATEV wants a name like EXTF_2026-01.csv.")


@app.command("summary")
def show_summary(month: Month, data: Data = None, as_json: AsJson = False) -> None:
    """Revenue, VAT and balances, and whether the invoices agree with the ledger."""
    from heatbill_accounting import months, summary

    day = months.parse(month)
    found = in_transaction(data, "accounting", lambda work: summary.of_month(work, day))
    if as_json:
        return print_json(found)
    print_table(("Revenue", ">VAT %", ">Net"), ((row.kind, row.vat_percent, row.net) for row in found.revenue))
    say()
    vat = ((row.percent, row.invoiced, row.on_advances, row.on_bad_debts, row.total) for row in found.vat)
    print_table((">VAT %", ">Invoiced", ">On advances", ">On bad debts", ">Owed"), vat)
    say()
    roles = ((role, found.movements[role], balance) for role, balance in found.balances.items())
    print_table(("Role (debit is positive)", ">Movement", ">Balance"), roles)
    if found.is_locked:
        say("\nThe month is locked.")
    if found.agrees_with_ledger:
        return say("\nThe invoices agree with the ledger.")
    return print_list("Invoices that do not agree with the ledger", found.differing_invoices, "with --json")


@app.command()
def export(month: Month, out: Annotated[Path, _OUT], data: Data = None, as_json: AsJson = False) -> None:
    """Make a DATEV batch of the month's bookings that no earlier batch holds."""
    from heatbill_accounting import exports, months

    async def create(work: "Work") -> "tuple[Batch, bytes] | None":
        return await exports.fetch(work, (await exports.create(work, day)).number)

    day = months.parse(month)
    _check_is_new(out)
    # The file follows the commit: one that is not on record would be exported a second time.
    _save(in_transaction(data, "accounting", create), out, as_json)


@app.command("exports")
def list_or_fetch(
    number: Annotated[int | None, typer.Argument(help="The batch to write to --out again.")] = None,
    out: Annotated[Path | None, _OUT] = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """List the batches, or fetch one again."""
    from heatbill_accounting import exports

    if number is not None and out:
        _check_is_new(out)
        return _save(in_transaction(data, "accounting", lambda work: exports.fetch(work, number)), out, as_json)
    if number is not None or out:
        raise Refusal("to fetch a batch again, give both its number and --out FILE")
    found = in_transaction(data, "accounting", exports.list_all)
    if as_json:
        return print_json({"exports": found})
    rows = ((row.number, row.month, row.created_at.astimezone(BERLIN).date(), row.bookings) for row in found)
    return print_table((">Batch", "Month", "Created", ">Bookings"), rows)


@app.command()
def lock(month: Month, data: Data = None, as_json: AsJson = False) -> None:
    """Lock a month and all before it, for good. What belongs to them later goes into the first open month."""
    from heatbill_accounting import locks, months

    day, today = months.parse(month), datetime.now(BERLIN).date()
    locked = in_transaction(data, "accounting", lambda work: locks.lock(work, day, today))
    return print_json(locked) if as_json else say(f"All months up to {locked.month} are locked.")


@app.command("locks")
def list_locks(data: Data = None, as_json: AsJson = False) -> None:
    """List the locks."""
    from heatbill_accounting import locks

    found = in_transaction(data, "accounting", locks.list_all)
    if as_json:
        return print_json({"locks": found})
    return print_table(
        ("Up to", "Locked on"), ((lock.month, lock.locked_at.astimezone(BERLIN).date()) for lock in found)
    )


@app.command()
def debtors(out: Annotated[Path, _OUT], data: Data = None, as_json: AsJson = False) -> None:
    """Write the debtors' accounts, names and addresses for DATEV."""
    from heatbill_receivables import datev_debtors

    _check_is_new(out)
    content = in_transaction(data, "receivables", lambda work: datev_debtors.file(work, datetime.now(BERLIN)))
    try:
        out.write_bytes(content)
    except OSError as error:
        raise Refusal(f"cannot write {out}: {error.strerror}") from None
    count = content.count(b"\r\n") - 2
    return print_json({"debtors": count, "file": out}) if as_json else say(f"{count:,} debtors are in {out}.")


@app.command("accrual")
def show_accrual(
    year: Annotated[int, typer.Argument(min=2000, max=2100, help="The one in which the fiscal year ends.")],
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """What was supplied by a year's end and is not in its revenue, net. It runs a preview, and books nothing."""
    from heatbill_cli import accrual

    async def work_out(installation: "Installation") -> "WholeAccrual":
        return await accrual.of_year(installation, year, datetime.now(BERLIN).date())

    found = on_installation(data, work_out)
    if as_json:
        return print_json(found)
    rows = (
        (line.contract_id, line.first_day, line.last_day, line.basis, line.number, line.kwh, line.net)
        for line in found.lines
    )
    print_table(
        ("Contract", "From", "To", "Basis", "Document", ">kWh", ">Net"),
        (["" if cell is None else cell for cell in row] for row in rows),
    )
    if unknown := sum(part.lines for part in found.sums if part.basis == "unknown"):
        say(f"\n{unknown:,} lines have no amount, since there is neither a draft nor an earlier bill.")
    if found.early_documents:
        say(f"\n{found.early_documents:,} documents were booked later without a day of supply, and are left out.")
    return say(f"\nTo accrue on {found.last_day}: {found.net:,} net.")


def _check_is_new(out: Path) -> None:
    if out.exists():
        raise Refusal(f"{out} exists already, and may hold another batch; choose another name")
    if not out.parent.is_dir():
        raise Refusal(f"there is no folder {out.parent}")


def _save(found: "tuple[Batch, bytes] | None", out: Path, as_json: bool) -> None:
    if found is None:
        raise Refusal("there is no such batch; `heatbill accounting exports` lists them")
    batch, content = found
    try:
        out.write_bytes(content)
    except OSError as error:
        again = f"`heatbill accounting exports {batch.number} --out FILE` fetches it again"
        raise Refusal(f"cannot write {out}: {error.strerror}. The batch is stored, and {again}") from None
    if as_json:
        return print_json(dict(batch, file=out))
    rest = " It is full: export the month again for the rest." if batch.is_full else ""
    return say(f"Batch {batch.number} for {batch.month}, with {batch.bookings:,} bookings, is in {out}.{rest}")
