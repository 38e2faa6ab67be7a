"""The year on one page."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from heatbill_cli.commands.options import AsJson, Data, day
from heatbill_cli.commands.session import in_transaction
from heatbill_cli.terminal import print_json, print_table, say
from heatbill_contracts.problems import Refusal
from heatbill_contracts.reports import FIRST_YEAR, LAST_YEAR

if TYPE_CHECKING:
    from heatbill_console.year_report.files import Format
    from heatbill_console.year_report.report import YearReport
    from heatbill_runtime.database import Work

app = typer.Typer(name="reports", help="Sum up a year for the board and the auditor.", no_args_is_help=True)


@app.command("year")
def show_year(
    year: Annotated[int, typer.Argument(min=FIRST_YEAR, max=LAST_YEAR, metavar="YEAR", help="A calendar year.")],
    on: Annotated[date | None, day(help="The day of the open items. Default: the year's last, or today.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write it to a .pdf or an .xlsx.")] = None,
    language: Annotated[Literal["de", "en"], typer.Option(help="Of the file.")] = "de",
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Heat sold, losses, revenue, instalments, open items, bad debts and mixed prices."""
    from heatbill_cli.year_report import gather
    from heatbill_console.language import PageLanguage
    from heatbill_console.year_report import files

    async def read(work: "Work") -> "tuple[YearReport, str]":
        return await gather(work, year, on), work.utility.name

    form = out and _format_of(out)
    report, utility_name = in_transaction(data, "", read, is_logged=False)
    if out and form:
        out.write_bytes(files.content(report, form, utility_name, PageLanguage(language)))
    if as_json:
        return print_json(report)
    return say(f"The report for {year} is in {out}.") if out else _print(report)


def _format_of(out: Path) -> "Format":
    match out.suffix.lower():
        case ".pdf":
            return "pdf"
        case ".xlsx":
            return "xlsx"
    raise Refusal(f"--out must end in .pdf or .xlsx, and {out} does not")


def _print(report: "YearReport") -> None:
    from heatbill_console.language import PageLanguage
    from heatbill_console.year_report.layout import shown
    from heatbill_console.year_report.sections import laid_out

    english = PageLanguage("en")
    layout = laid_out(report, english)
    say(layout.title, "bold")
    for label, figure, remark in layout.highlights:
        say(f"  {label}: {shown(figure, english)} ({remark})")
    for section in layout.sections:
        say(f"\n{section.title}", "bold")
        for table in filter(None, (section.chart and section.chart.table, section.table)):
            titles = [table.titles[0], *(f">{title}" for title in table.titles[1:])]
            rows = filter(None, (*table.rows, table.total))
            print_table(titles, ([shown(cell, english) for cell in row] for row in rows))
            say()
        for text in (*section.warnings, *section.notes):
            say(text)
