"""Price clauses and published prices."""

from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Annotated

import typer

from heatbill_cli.commands.calculators import Quantities, UtilityOption, quantities_in, whole_kwh
from heatbill_cli.commands.options import AsJson, Data, DecimalOption, Reason, day, number, parse
from heatbill_cli.commands.price_lists import PriceList, SheetOption, StoredData
from heatbill_cli.commands.session import in_transaction, utility_in_force
from heatbill_cli.price_view import print_adjustment, print_prices
from heatbill_cli.terminal import print_done, print_json, print_list, print_table, say
from heatbill_contracts.customers import Terms
from heatbill_contracts.indices import ChainFactor
from heatbill_contracts.messages import Message
from heatbill_contracts.problems import Problem, Refusal, checked
from heatbill_contracts.values import BERLIN

app = typer.Typer(name="prices", help="Show, adjust, publish, audit and compare prices.", no_args_is_help=True)
SomeSheets = Annotated[list[str] | None, typer.Option(metavar="ID", help="An id or a file. Repeatable. Default: all.")]


def chain_factor(text: str) -> ChainFactor:
    series, *rest = text.rsplit(":", 3)
    if len(rest) != 3:
        raise Refusal(f"write a chaining factor as SERIES:FROM:TO:FACTOR, such as IG:2021:2015:1.078, not {text!r}")
    return checked(
        ChainFactor, series=series, from_base_year=rest[0], to_base_year=rest[1], factor=rest[2].replace(",", ".")
    )


@app.command()
def show(
    sheet: SheetOption,
    on: Annotated[date | None, day(help="The prices of this day. Default: the newest.")] = None,
    data: StoredData = None,
    as_json: AsJson = False,
) -> None:
    """List a sheet's charges as they were understood, with the keys of their rows."""
    from heatbill_pricing.priced_rows import priced_rows

    found = PriceList.load(data).find(sheet)
    versions = [version for version in found.versions if on is None or version.valid_from <= on <= version.valid_to]
    if not versions:
        raise Refusal(f"the sheet {found.id} has no prices for {on}")
    version = versions[-1]
    if as_json:
        prices = {key: row.price for key, row in priced_rows(version).items()}
        charges = {tariff: version.charges_of(tariff) for tariff in version.by_tariff()}
        validity = {"valid_from": version.valid_from, "valid_to": version.valid_to}
        return print_json({"sheet": found.id, **validity, "prices": prices, "charges": charges})
    say(f"{found.name}: prices from {version.valid_from} to {version.valid_to}", "bold")
    return print_prices(version)


@app.command()
def adjust(
    sheet: SheetOption,
    on: Annotated[date, day(help="The day on which the new prices start.")],
    indices: Annotated[
        list[Path], typer.Option(metavar="FILE", help="A Destatis download or a plain table. Repeatable.")
    ],
    chain: Annotated[
        list[str] | None, typer.Option(metavar="SERIES:FROM:TO:FACTOR", help="Between base years.")
    ] = None,
    decimal: DecimalOption = None,
    data: StoredData = None,
    as_json: AsJson = False,
) -> None:
    """Work out a sheet's new prices from index files. Nothing is stored."""
    from heatbill_pricing.clauses import adjusting
    from heatbill_pricing.clauses.chains import check_chain
    from heatbill_pricing.clauses.history import rows_under
    from heatbill_pricing.clauses.series import IndexData
    from heatbill_tariffs.index_files import read_index_file

    found = PriceList.load(data).find(sheet)
    values = [value for file in indices for value in read_index_file(file, decimal, notes=[])]
    given = IndexData(values, [chain_factor(text) for text in chain or []])
    for factor in given.chains:
        check_chain(factor, [found], given)
    version = adjusting.adjust(found, on, given)
    assert found.adjustment and version.adjustment, "it was adjusted by the sheet's clauses"  # noqa: PT018
    rows = {key: row for clause in found.adjustment.clauses for key, row in rows_under(clause, version).items()}
    if as_json:
        prices = {key: row.price for key, row in rows.items()}
        result = {"valid_to": version.valid_to, "prices": prices, "provisional": version.adjustment.is_provisional}
        return print_json({"sheet": found.id, **result, **dict(version.adjustment)})
    say(f"{found.name}: prices from {on} to {version.valid_to}", "bold")
    print_adjustment(version.adjustment)
    moved = {move.key for move in version.adjustment.moves}
    resting = [f"{key}: {row.price} {row.unit}" for key, row in rows.items() if key not in moved]
    return print_list("Their clauses are not due, so these stay", resting, "with --json")


@app.command()
def proposals(
    sheet: Annotated[str | None, typer.Option(metavar="ID", help="Show this one in full, or what it lacks.")] = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Each sheet's next adjustment: proposed, or still waiting for indices."""
    from heatbill_tariffs.proposals import review

    outlooks = [outlook for outlook in in_transaction(data, "tariffs", review) if sheet in (None, outlook.sheet_id)]
    if not outlooks:
        raise Refusal(f"there is no sheet {sheet} with price clauses")
    if as_json:
        return print_json({"proposals": outlooks})
    rows = (
        (outlook.sheet_id, outlook.valid_from, outlook.proposal or "none yet", "provisional" * outlook.provisional)
        for outlook in outlooks
    )
    print_table(("Sheet", "From", "Proposal", ""), rows)
    if sheet and outlooks[0].adjustment:
        print_adjustment(outlooks[0].adjustment)
    return print_list("It lacks", outlooks[0].lacks if sheet else [], "with --json")


@app.command()
def publish(
    proposal: Annotated[int, typer.Argument(min=1, max=2**31 - 1, help="Its number, from `prices proposals`.")],
    by: Annotated[str, typer.Option(metavar="NAME", help="Who has checked it.")],
    keep: Annotated[
        list[str] | None, typer.Option(metavar="KEY=PRICE", help="Ask less than the clause allows.")
    ] = None,
    on: Annotated[date | None, day("--on", help="The date of the customers' notices. Default: today.")] = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Publish a proposal, and tell the customers. Later bills use it, and it never changes."""
    from heatbill_tariffs import proposals

    lower = {key: parse(price, "number") for key, _, price in (pair.partition("=") for pair in keep or [])}
    order = checked(proposals.Publication, by=by, keep_lower=lower, announced_on=on or datetime.now(BERLIN).date())
    version = in_transaction(data, "tariffs", lambda work: proposals.publish(work, proposal, order))
    print_done(f"Published the prices from {version.valid_from} to {version.valid_to}.", as_json=as_json)


@app.command()
def announce(
    file: Annotated[Path, typer.Argument(help="A sheet's TOML.")],
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="A sentence for the customers.")] = None,
    on: Annotated[date | None, day("--on", help="The date of the customers' notices. Default: today.")] = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Publish a file's new versions, such as prices that were voted on, and tell the customers."""
    from heatbill_pricing.sheets import Sheet
    from heatbill_tables import read_toml
    from heatbill_tariffs import catalogue, editing

    sheet = read_toml(file, Sheet)
    told = checked(editing.Announcement, on=on or datetime.now(BERLIN).date(), reason=reason)
    count = in_transaction(data, "tariffs", lambda work: catalogue.publish(work, sheet, told.on, told.reason))
    print_done(f"New versions that were published and announced: {count}.", as_json=as_json)


@app.command()
def withdraw(
    sheet: Annotated[str, typer.Option(metavar="ID")],
    valid_from: Annotated[date, day("--from", help="The version's first day.")],
    reason: Reason,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Take back a version of your own, so that another can take its place. Issued bills keep their prices."""
    from heatbill_tariffs import catalogue

    in_transaction(data, "tariffs", lambda work: catalogue.withdraw(work, sheet, valid_from, reason))
    print_done(f"The prices of {sheet} from {valid_from} are withdrawn.", as_json=as_json)


@app.command()
def audit(
    sheet: SomeSheets = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 if there is an error.")] = False,
    data: StoredData = None,
    as_json: AsJson = False,
) -> None:
    """Check weights, gaps, gross against net, and whether a clause's prices share one factor."""
    from heatbill_pricing.audit import Finding
    from heatbill_pricing.audit import audit as audit_sheet

    price_list = PriceList.load(data)

    def findings(name: str) -> list[Finding]:
        try:
            return audit_sheet(price_list.find(name))
        except Refusal as refusal:  # overlaps and the like keep a sheet from being read at all
            if not Path(name).is_file():
                raise
            return [Finding("error", *problem) for problem in refusal.problems]

    found = [(name, finding) for name in sheet or price_list.sheets for finding in findings(name)]
    if as_json:
        listed = [{"sheet": name, **finding._asdict(), **Message.of(finding.text).coded} for name, finding in found]
        print_json({"findings": listed})
    elif found:
        print_table(("Sheet", "Level", "Where", "Finding"), ((name, *finding) for name, finding in found))
    else:
        say("Nothing is odd.")
    raise typer.Exit(int(strict and any(finding.level == "error" for _, finding in found)))


@app.command()
def compare(
    kw: Annotated[Decimal, number(help="The contracted capacity.")],
    kwh: Annotated[Decimal, number(help="A year's consumption.")],
    sheet: SomeSheets = None,
    meter_size: Annotated[Decimal | None, number(help="Qp, where the meter price goes by size.")] = None,
    signed_on: Annotated[date | None, day(help="Where a tariff depends on it. Default: a new contract.")] = None,
    quantity: Quantities = None,
    data: StoredData = None,
    utility: UtilityOption = None,
    as_json: AsJson = False,
) -> None:
    """A customer's yearly cost at each sheet's newest prices, and where its other tariffs break even."""
    from heatbill_pricing.compare import yearly_cost
    from heatbill_pricing.quantities import names_in

    costs, price_list, rules = [], PriceList.load(data), utility_in_force(data, utility).billing
    given = {"capacity_kw": kw, "meter_size": meter_size, "signed_on": signed_on, "quantities": quantities_in(quantity)}
    for found in map(price_list.find, sheet or price_list.sheets):
        terms = checked(Terms, price_sheet=found.id, starts_on=found.versions[-1].valid_from, **given)
        try:
            costs.append(yearly_cost(found, terms, whole_kwh(kwh), price_list.vat_rates[-1].percent, rules))
        except Refusal as refusal:
            lacking = sorted(names_in(found.versions[-1:]) - {quantity.name for quantity in terms.quantities})
            advice = [Problem(found.id, f"it takes --quantity {name}=VALUE") for name in lacking]
            raise Refusal(*refusal.problems, *advice) from None
    costs.sort(key=lambda cost: cost.net)
    if as_json:
        return print_json({"costs": costs})
    rows = (
        (
            cost.sheet,
            cost.valid_from,
            cost.tariff_label or cost.tariff,
            f"{cost.net:,}",
            f"{cost.gross:,}",
            ", ".join(f"{name} below {kwh:,} kWh" for name, kwh in cost.cheaper_below_kwh.items()),
        )
        for cost in costs
    )
    print_table(("Sheet", "Prices from", "Tariff", ">Net EUR", ">Gross EUR", "Cheaper, if it applies"), rows)
    return print_list("Assumed", [f"{cost.sheet}: {said}" for cost in costs for said in cost.assumptions], "")
