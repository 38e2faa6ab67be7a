"""The meter register, and the heat that is fed in."""

import csv
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, cast

import typer

from heatbill_cli.commands.customers import fields_in
from heatbill_cli.commands.options import AsJson, Data, DecimalOption, day
from heatbill_cli.commands.session import in_transaction
from heatbill_cli.terminal import print_done, print_json, print_list, print_table, say
from heatbill_contracts.meter_register import MeterRecord
from heatbill_contracts.problems import checked
from heatbill_contracts.values import BERLIN

if TYPE_CHECKING:
    from heatbill_metering.meter_register.lists import ListedMeter, Only
    from heatbill_runtime.database import Work

app = typer.Typer(name="meters", help="The meter register: calibration, remote reading, feed-in.", no_args_is_help=True)
MeterId = Annotated[str, typer.Argument(metavar="METER", help="The meter's number.")]
Which = Annotated[
    Literal["in-service", "to-exchange", "not-remote", "incomplete", "out-of-service", "own", "all"], typer.Argument()
]
OnDay = Annotated[date | None, day("--on", help="A meter is in service if it counts after this day. Default: today.")]
Through = Annotated[
    int | None, typer.Option(metavar="YEAR", min=1971, max=2198, help="For to-exchange. Default: the day's year.")
]

_EXPORTED = (*MeterRecord.model_fields, "expires_on", "contract_id", "name")
_YES_OR_NO = {True: "yes", False: "no", None: ""}


@app.command("list")
def list_meters(
    which: Which = "in-service",
    on: OnDay = None,
    through: Through = None,
    limit: Annotated[int, typer.Option(min=1, max=10_000, help="`export` has no limit.")] = 1000,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """List meters, those first whose calibration ends first."""
    from heatbill_metering.meter_register import lists

    query = lists.sorted_by(lists.matching(_only(which), on or _today(), through_year=through), "expires_on")
    found = in_transaction(data, "metering", lambda work: lists.fetch(work, query.limit(limit + 1)), is_logged=False)
    meters, has_more = found[:limit], len(found) > limit
    if as_json:
        return print_json({"meters": meters, "more": has_more})
    if not meters:
        return say("There are none.")
    print_table(("Meter", "Where", "Maker and model", "Calibrated until", "Remote"), map(_as_row, meters))
    return say("There are more; `heatbill meters export` writes them all.") if has_more else None


@app.command()
def export(
    which: Which = "all",
    *,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The CSV file to write.")],
    on: OnDay = None,
    through: Through = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Write a list as a table, which can be filled in and imported again."""
    from heatbill_console.language import PageLanguage
    from heatbill_console.spreadsheets import cell
    from heatbill_metering.meter_register import lists

    query, english = lists.matching(_only(which), on or _today(), through_year=through), PageLanguage("en")

    async def write(work: "Work") -> int:
        count = 0
        with out.open("w", encoding="utf-8-sig", newline="") as file:
            writer = csv.writer(file)
            writer.writerow((*_EXPORTED, "street", "postcode", "city"))
            async for batch in lists.in_batches(work, query):
                writer.writerows([cell(text, english) for text in _exported(meter)] for meter in batch)
                count += len(batch)
        return count

    count = in_transaction(data, "metering", write, is_logged=False)
    print_done(f"{out} has {count:,} meters.", as_json=as_json, meters=count)


@app.command("import")
def import_table(
    file: Annotated[Path, typer.Argument(help="CSV or XLSX, one meter a row.")],
    decimal: DecimalOption = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Lay a table over the register. A column that it lacks keeps its value, and an empty cell clears it."""
    from heatbill_metering.meter_register import importing

    receipt = in_transaction(data, "metering", lambda work: importing.import_table(work, file, _today(), decimal))
    if as_json:
        return print_json(receipt)
    say(f"new: {receipt.new:,}, changed: {receipt.changed:,}, unchanged: {receipt.unchanged:,}")
    return print_list("Notes", [note.problem for note in receipt.notes], "with --json")


@app.command()
def save(
    meter_id: MeterId,
    details: Annotated[
        list[str] | None, typer.Option("--set", metavar="FIELD=VALUE", help="Such as calibrated_in=2024. Repeatable.")
    ] = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Add a meter to the register, or change its details."""
    from heatbill_metering.meter_register import recording

    meter = checked(MeterRecord, **fields_in(details, [MeterRecord]) | {"meter_id": meter_id})
    in_transaction(data, "metering", lambda work: recording.save(work, meter, _today()))
    print_done(f"Meter {meter_id} is saved.", as_json=as_json)


@app.command()
def remove(meter_id: MeterId, data: Data = None, as_json: AsJson = False) -> None:
    """Take a mistaken entry out of the register. Its readings and its contracts stay."""
    from heatbill_metering.meter_register import recording

    in_transaction(data, "metering", lambda work: recording.remove(work, meter_id))
    print_done(f"Meter {meter_id} is taken out of the register.", as_json=as_json)


@app.command("feed-in")
def show_feed_in(
    year: Annotated[int, typer.Argument(min=1971, max=2198)], data: Data = None, as_json: AsJson = False
) -> None:
    """Show the heat that entered the network, and what the utility drew itself."""
    from heatbill_metering import feed_in

    heat = in_transaction(data, "metering", lambda work: feed_in.of_year(work, year), is_logged=False)
    if as_json:
        return print_json(heat)
    rows = [(f"{year}-{month.month:02}", f"{month.fed_in_kwh:,}", f"{month.own_use_kwh:,}") for month in heat.months]
    total = ("Total", f"{heat.fed_in_kwh:,}", f"{heat.own_use_kwh:,}")
    print_table(("Month", ">Fed in, kWh", ">Own use, kWh"), [*rows, total])
    return print_list("Months are missing", heat.problems, "with --json")


def _only(which: str) -> "Only":
    return cast("Only", which.replace("-", "_"))


def _today() -> date:
    return datetime.now(BERLIN).date()


def _as_row(meter: "ListedMeter") -> tuple[object, ...]:
    house = meter.supply_address
    where = f"{meter.contract_id} {meter.name}, {house.street}" if house else meter.location or ""
    device = " ".join(filter(None, (meter.maker, meter.device_type)))
    return meter.meter_id, where, device, meter.expires_on or "", _YES_OR_NO[meter.remotely_readable]


def _exported(meter: "ListedMeter") -> list[str]:
    # Without its last zeros, since 2.500 could mean two numbers.
    size = meter.meter_size and format(meter.meter_size.normalize(), "f")
    values = dict(meter) | {"meter_size": size, "remotely_readable": _YES_OR_NO[meter.remotely_readable]}
    house = meter.supply_address
    address = (house.street, house.postcode, house.city) if house else ("", "", "")
    return [*(str(values[name] or "") for name in _EXPORTED), *address]
