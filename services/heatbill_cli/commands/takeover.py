"""Taking over one wide list."""

from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heatbill_cli.commands.options import AsJson, Data, DecimalOption, day
from heatbill_cli.commands.session import in_transaction
from heatbill_cli.terminal import print_json, print_list, print_table, say
from heatbill_contracts.problems import refuse
from heatbill_contracts.values import BERLIN, ONE_DAY

if TYPE_CHECKING:
    from heatbill_customers.takeover.report import Report, Totals
    from heatbill_runtime.database import Work

app = typer.Typer()

_EXAMPLES = "`H=instalments_paid:2025`, `K=reading:2024-12-31:MWh`, `M=balance`, `N=unused`"
_COLUMN_HELP = f"Say what a column is, by its letter or header: {_EXAMPLES}."


@app.command()
def takeover(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The list, XLSX or CSV.")],
    billed_from: Annotated[date, day("--from", help="The first day that heatbill bills.")],
    sheet: Annotated[str, typer.Option(metavar="ID", help="The price sheet of the rows that name none.")],
    on: Annotated[date | None, day(help="The takeover's day. Default: after the last closed one, else today.")] = None,
    dunning_from: Annotated[date | None, day(help="No reminder goes out before. Default: the takeover's day.")] = None,
    column: Annotated[list[str] | None, typer.Option(metavar="COLUMN=USE", help=_COLUMN_HELP)] = None,
    worksheet: Annotated[str | None, typer.Option(metavar="NAME", help="Where several hold a list.")] = None,
    decimal: DecimalOption = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only show what would be stored.")] = False,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Take over customers, readings, instalments and old balances from one list: all of it, or nothing."""
    from heatbill_customers.sheet_use import quantities_in
    from heatbill_customers.takeover import storing
    from heatbill_customers.takeover.order import Order, parse_uses
    from heatbill_receivables import days
    from heatbill_tariffs import catalogue

    uses = parse_uses(column or ())

    async def task(work: "Work") -> "Report":
        closed = await days.last_closed(work.of("receivables"))
        today = on or (closed + ONE_DAY if closed else datetime.now(BERLIN).date())
        prices = (await catalogue.sheets(work.of("tariffs"))).get(sheet)
        quantities = sorted(quantities_in(prices.versions)) if prices else []
        order = Order(billed_from, sheet, today, dunning_from, uses, quantities, worksheet, decimal)
        return await storing.attempt(work, file, order, is_preview=dry_run)

    report = in_transaction(data, "customers", task, create=True, is_logged=not dry_run)
    if not as_json:
        _print_report(report, is_stored=not dry_run)
    if any(column.question for column in report.columns):
        typer.echo(f"--column answers a question about a column: {_EXAMPLES}.", err=True)
    refuse([cause.problem for cause in report.problems])
    if as_json:
        print_json({"stored": not dry_run, **dict(report)})


def _print_report(report: "Report", *, is_stored: bool) -> None:
    columns = ((one.letter, one.title, one.use, one.question or one.remark or "") for one in report.columns)
    print_table(("Column", "Header", "Taken as", ""), columns)
    if report.problems:
        return
    say()
    print_table(("To check against the old books", ">Total"), _figures(report.totals))
    mandates = [f"{one.contract_id} {one.name}: lacks {', '.join(one.lacks)}" for one in report.incomplete_mandates]
    print_list("Columns that are not used", report.unused_columns, "with --json")
    print_list("Rows that are left out", [f"row {row.row}: {row.text}" for row in report.skipped_rows], "with --json")
    print_list("Incomplete mandates, which are kept and not used", mandates, "with --json")
    print_list("Worth a look", [cause.problem for cause in report.warnings], "with --json")
    counts = f"{report.new:,} new, {report.changed:,} changed, {report.unchanged:,} unchanged"
    say(f"\nContracts: {counts}." + ("" if is_stored else " Nothing is stored."))


def _figures(totals: "Totals") -> list[tuple[str, str]]:
    figures = {
        "Customers": totals.customers,
        "Contracts": totals.contracts,
        "Meters": totals.meters,
        "Readings": totals.readings,
        "Mandates": totals.mandates,
        "Capacity, kW": totals.capacity_kw,
        **totals.quantities,
        **{f"Heat in {year}, kWh": kwh for year, kwh in totals.heat_used_kwh.items()},
        "One instalment of each, EUR": totals.instalments,
        **{f"Instalments paid for {year}, EUR": paid for year, paid in totals.instalments_paid.items()},
        "Old debts, EUR": totals.owed,
        "Old credit, EUR": totals.credit,
    }
    return [(name, f"{figure:,}") for name, figure in figures.items()]
