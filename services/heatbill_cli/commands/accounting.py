"""A month's summary, and its DATEV batches."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heatbill_cli.commands.options import AsJson, Data
from heatbill_cli.commands.session import in_transaction
from heatbill_cli.terminal import print_json, print_list, print_table, say
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import BERLIN

if TYPE_CHECKING:
    from heatbill_accounting.exports import Batch
    from heatbill_runtime.database import Work

app = typer.Typer(name="accounting", help="Sum up a month, and export it for DATEV.", no_args_is_help=True)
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
    print_table(("Revenue", ">VAT %", ">Net"), ((each.kind, each.vat_percent, each.net) for each in found.revenue))
    say()
    vat = ((each.percent, each.invoiced, each.on_advances, each.on_bad_debts, each.total) for each in found.vat)
    print_table((">VAT %", ">Invoiced", ">On advances", ">On bad debts", ">Owed"), vat)
    say()
    roles = ((role, found.movements[role], balance) for role, balance in found.balances.items())
    print_table(("Role (debit is positive)", ">Movement", ">Balance"), roles)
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
    rows = ((each.number, each.month, each.created_at.astimezone(BERLIN).date(), each.bookings) for each in found)
    return print_table((">Batch", "Month", "Created", ">Bookings"), rows)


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
