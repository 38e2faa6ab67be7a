"""Readings: importing files, and what needs a clerk."""

from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from heatbill_cli.commands.options import AsJson, Data, DecimalOption, Reason, day, number, parse
from heatbill_cli.commands.session import in_transaction
from heatbill_cli.terminal import Progress, print_done, print_json, print_list, print_table, say
from heatbill_contracts.metering import as_sent, parse_moment
from heatbill_contracts.problems import Refusal, checked
from heatbill_contracts.values import BERLIN

if TYPE_CHECKING:
    from heatbill_metering.feeds import Decoded

app = typer.Typer(name="readings", help="Import readings, and see to those that need a clerk.", no_args_is_help=True)
File = Annotated[Path, typer.Argument(help="A table, or a file in a meter feed's format.")]


@app.command("import")
def import_file(
    file: File,
    mapping: Annotated[str | None, typer.Option(metavar="NAME", help="A saved column mapping.")] = None,
    decimal: DecimalOption = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Store a file's readings. A bad one is listed and costs no other; the exit status is then 1."""
    from heatbill_metering.intake import files

    with Progress() as progress:
        progress.step(f"Importing {file.name}")
        receipt = in_transaction(
            data,
            "metering",
            lambda work: files.import_file(
                work,
                file,
                mapping=mapping,
                decimal=decimal,
                progress=lambda rows: progress.count(f"Importing {file.name}", rows),
            ),
            create=True,
        )
    if as_json:
        print_json(receipt)
    else:
        say(f"stored: {receipt.stored:,}, duplicates: {receipt.duplicates:,}, corrected: {receipt.corrected:,}")
        for heading, remarks in (
            ("Rejected", receipt.rejected),
            ("Conflicts", receipt.conflicts),
            ("Notes", receipt.notes),
        ):
            print_list(heading, [f"{remark.where}: {remark.cause}" for remark in remarks], "with --json")
    if receipt.rejected:
        raise Refusal(f"readings were rejected ({len(receipt.rejected):,}); the others are stored")


@app.command()
def show(file: Annotated[Path, typer.Argument(help="In a meter feed's format.")], as_json: AsJson = False) -> None:
    """Show what a meter feed's file says, and store nothing."""
    from heatbill_metering import feeds
    from heatbill_tables.encoding import check_size

    check_size(file, feeds.MAX_MB)
    decoded = [_as_shown(reading) for reading in feeds.decode(file.read_bytes())]
    if as_json:
        return print_json({"readings": decoded})
    names = ("where", "meter_id", "read_at", "value", "unit", "flow_c", "return_c", "error_flags", "cause")
    return print_table(names, ([reading.get(name, "") for name in names] for reading in decoded))


def _as_shown(reading: "Decoded") -> dict[str, object]:
    if reading.fields:
        return {"where": reading.where, **reading.fields}
    return {"where": reading.where, "cause": reading.cause, **(reading.cause.coded if reading.cause else {})}


@app.command("list")
def list_notices(
    kind: Literal["silent", "set-aside", "errors", "unknown", "conflicts", "undeliverable", "breaches"],
    since: Annotated[date | None, day(help="For silent meters and errors. Default: a week ago.")] = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """List the meters, readings or messages that need a clerk, or breaches of a return temperature."""
    from heatbill_metering import attention

    start = since or datetime.now(BERLIN).date() - attention.SILENT_AFTER
    found = in_transaction(data, "metering", lambda work: attention.notices(work, kind, start), is_logged=False)
    if as_json:
        return print_json({"notices": found})
    rows = [(notice.meter_id or "", _exactly(notice.at) if notice.at else "", notice.what) for notice in found]
    return print_table(("Meter", "When", "What"), rows) if rows else say("There are none.")


def _exactly(moment: datetime) -> str:
    """So that `accept` and `reject` find this reading by it, also with seconds or in the hour that comes twice."""
    short = as_sent(moment)
    with suppress(ValueError):  # at the ends of the years allowed
        if parse_moment(short) == (moment, False):
            return short
    return moment.astimezone(BERLIN).isoformat()


@app.command("mapping")
def save_mapping(
    name: str,
    column: Annotated[list[str], typer.Option(metavar="FIELD=HEADER", help="Such as value=Energie. Repeatable.")],
    unit: Annotated[str | None, typer.Option(help="If no column holds it.")] = None,
    utc: Annotated[bool, typer.Option("--utc", help="Times without an offset are UTC.")] = False,
    decimal: DecimalOption = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Save which columns of another system's table hold what."""
    from heatbill_metering.intake import files
    from heatbill_metering.intake.layout import Mapping

    columns = {field: header for field, _, header in (pair.partition("=") for pair in column)}
    mapping = checked(Mapping, columns=columns, unit=unit, utc=utc, decimal=decimal)
    in_transaction(data, "metering", lambda work: files.save_mapping(work, name, mapping), create=True)
    print_done(f"Use it with `heatbill readings import FILE --mapping {name}`.", as_json=as_json)


@app.command()
def estimate(
    contract: str,
    meter: str,
    first_day: Annotated[date, day("--from", help="The first day that the meter did not measure.")],
    last_day: Annotated[date, day("--to", help="The last one.")],
    reason: Reason,
    quantity: Annotated[Decimal | None, number(help="kWh, or m³ of water. Default: from the year before.")] = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Put an estimate in a meter's place for some days. Then close the period again."""
    from heatbill_metering import estimating

    days = {"first_day": first_day, "last_day": last_day}
    order = checked(
        estimating.EstimateOrder, contract_id=contract, meter_id=meter, quantity=quantity, reason=reason, **days
    )
    stored = in_transaction(data, "metering", lambda work: estimating.estimate(work, order))
    if as_json:
        return print_json(stored)
    return say(f"{stored.quantity:,} {stored.unit} are estimated from {order}.")


@app.command()
def withdraw_estimate(
    contract: str,
    meter: str,
    first_day: Annotated[date, day("--from", help="The estimate's first day.")],
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Let the meter's own readings count again."""
    from heatbill_metering import estimating

    key = checked(estimating.EstimateKey, contract_id=contract, meter_id=meter, first_day=first_day)
    in_transaction(data, "metering", lambda work: estimating.withdraw(work, key))
    print_done("The estimate is withdrawn.", as_json=as_json)


def _add_verdict(command: str, what_it_does: str) -> None:
    @app.command(command, help=what_it_does)
    def judge(
        meter: str,
        when: Annotated[str, typer.Argument(help="As `readings list` shows it.")],
        reason: Reason,
        data: Data = None,
        as_json: AsJson = False,
    ) -> None:
        from heatbill_metering import attention

        order = checked(
            attention.Judgement, meter_id=meter, read_at=parse(when, "moment"), verdict=f"{command}ed", reason=reason
        )
        in_transaction(data, "metering", lambda work: attention.judge(work, order))
        print_done(f"The reading is {command}ed.", as_json=as_json)


_add_verdict("accept", "Vouch for a reading, so that it is never set aside and holds no bill.")
_add_verdict("reject", "Make a reading count for nothing. It stays on record.")
