"""The export for a tax audit."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heatbill_cli.commands.options import AsJson, Data
from heatbill_cli.commands.session import on_installation
from heatbill_cli.terminal import print_done
from heatbill_contracts.problems import Refusal

if TYPE_CHECKING:
    from heatbill_cli.installation import Installation

app = typer.Typer(name="tax-audit", help="Hand the books to a tax auditor.", no_args_is_help=True)


@app.command()
def export(
    first_year: Annotated[int, typer.Argument(min=1900, max=2199, metavar="FIRST_YEAR")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A new file. It is a ZIP, and not encrypted.")],
    last_year: Annotated[int | None, typer.Argument(min=1900, max=2199, metavar="[LAST_YEAR]")] = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Write these years' books as tables with an index.xml (§ 147 (6) AO). The services may keep running."""
    from heatbill_cli.backup.archive import creating
    from heatbill_cli.tax_audit.export import whole_years, write

    async def write_file(installation: "Installation") -> dict[str, int]:
        await installation.deliver_waiting()
        with creating(out) as archive:
            return await write(installation.database, years, archive)

    years = whole_years(first_year, last_year or first_year)
    if out.exists():
        raise Refusal(f"{out} exists already; choose another name")
    rows = on_installation(data, write_file, is_logged=False)
    print_done(
        f"{len(rows)} tables with {sum(rows.values()):,} rows are in {out}.", as_json=as_json, file=out, rows=rows
    )
