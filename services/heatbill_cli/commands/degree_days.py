"""Degree days, for the weather adjustment on the bills."""

from pathlib import Path
from typing import Annotated

import typer

from heatbill_cli.commands.options import AsJson, Data
from heatbill_cli.commands.session import in_transaction
from heatbill_cli.terminal import print_json, print_table, say

app = typer.Typer(name="degree-days", help="Import the weather service's degree days.", no_args_is_help=True)

Files = Annotated[list[Path], typer.Argument(help="The DWD's gradtage_YYYYMM.csv, or ZIP archives of them.")]


@app.command("import")
def import_files(
    files: Files,
    station: Annotated[str | None, typer.Option(help="Its number or name. Default: the one used last.")] = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Store one station's months, and their long-term means."""
    from heatbill_tariffs import degree_day_files, degree_days

    rows = degree_day_files.read(files)
    receipt = in_transaction(data, "tariffs", lambda work: degree_days.record(work, rows, station), create=True)
    if as_json:
        return print_json(receipt)
    say(f"Stored for {receipt.station.name} ({receipt.station.station_id}).", "bold")
    for note in receipt.notes:
        say(note)
    months = ((f"{taken.month:%Y-%m}", taken.degree_days, taken.before, taken.normal) for taken in receipt.months)
    return print_table(
        ("Month", ">Degree days", ">Before", ">Long-term mean"),
        (["" if cell is None else cell for cell in row] for row in months),
    )


@app.command("stations")
def list_stations(files: Files, as_json: AsJson = False) -> None:
    """The weather stations in those files."""
    from heatbill_tariffs import degree_day_files, degree_days

    stations = degree_days.stations_in(degree_day_files.read(files))
    if as_json:
        return print_json({"stations": stations})
    return print_table(("Number", "Name"), ((station.station_id, station.name) for station in stations))
