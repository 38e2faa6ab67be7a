"""Commands that need no services."""

from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Annotated

import typer

from heatbill_cli.account_view import print_spans
from heatbill_cli.bill_view import print_bill
from heatbill_cli.commands.base_rates import stored_base_rates
from heatbill_cli.commands.options import AsJson, day, number, parse
from heatbill_cli.commands.price_lists import PriceList, SheetOption, StoredData, read_sheet, uses_installation
from heatbill_cli.commands.session import utility_in_force
from heatbill_cli.terminal import print_json, print_list, print_table, say
from heatbill_contracts.customers import ContractQuantity, Terms
from heatbill_contracts.messages import Message
from heatbill_contracts.problems import Refusal, checked
from heatbill_contracts.values import ONE_DAY, Amount, Day, Input, Period, year_after
from heatbill_pricing.estimate import estimate, with_assumptions
from heatbill_pricing.hold import Hold
from heatbill_pricing.interest import Accrual, missing_rate
from heatbill_pricing.segments import PriceBasis
from heatbill_pricing.sheets import (
    shipped_base_rates,
    shipped_sheets,
)

MAX_KWH = 10**10

app = typer.Typer()
UtilityOption = Annotated[
    Path | None, typer.Option(metavar="FILE", envvar="HEATBILL_UTILITY", help="The utility's settings.")
]
Quantities = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=VALUE", help="A quantity that the sheet uses, such as `flow=250`, or m³ of water."),
]


class _Debt(Input):
    amount: Amount
    due: Day
    paid: Day


def whole_kwh(kwh: Decimal) -> int:
    if not 0 <= kwh <= MAX_KWH or kwh % 1:
        raise Refusal(f"--kwh must be a whole number from 0 to {MAX_KWH}, not {kwh}")
    return int(kwh)


def quantities_in(assignments: list[str] | None) -> list[ContractQuantity]:
    quantities: dict[str, ContractQuantity] = {}
    for assignment in assignments or []:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise Refusal(f"--quantity {assignment!r} lacks its value; write it like flow=250")
        quantity = checked(ContractQuantity, name=name, value=parse(value.strip(), "number"))
        if quantities.setdefault(quantity.name, quantity) != quantity:
            raise Refusal(f"--quantity gives two values for {quantity.name}")
    return list(quantities.values())


@app.command("estimate")
def estimate_bill(
    sheet: SheetOption,
    kw: Annotated[Decimal, number(help="The contracted capacity.")],
    kwh: Annotated[Decimal, number(help="The consumption of the supplied days.")],
    first_day: Annotated[date | None, day("--from", help="Default: the start of the newest prices.")] = None,
    last_day: Annotated[date | None, day("--to", help="Default: a year on, or where the prices end.")] = None,
    meter_size: Annotated[Decimal | None, number(help="Qp, where the meter price goes by size.")] = None,
    signed_on: Annotated[date | None, day(help="Where a tariff depends on it.")] = None,
    quantity: Quantities = None,
    interim: Annotated[bool, typer.Option("--interim", help="Add the fee for an interim bill.")] = False,
    data: StoredData = None,
    utility: UtilityOption = None,
    as_json: AsJson = False,
) -> None:
    """Work out one bill from a sheet, kW and kWh."""
    price_list = PriceList.load(data)
    found = price_list.find(sheet)
    newest = found.versions[-1]
    first_day = first_day or newest.valid_from
    if last_day is None and first_day <= newest.valid_to:
        last_day = min(newest.valid_to, year_after(first_day) - ONE_DAY)
    period = checked(Period, first_day=first_day, last_day=last_day or first_day)
    terms = checked(
        Terms,
        price_sheet=found.id,
        capacity_kw=kw,
        meter_size=meter_size,
        signed_on=signed_on,
        starts_on=first_day,
        quantities=quantities_in(quantity),
    )
    basis = PriceBasis(found.versions, price_list.vat_rates, utility_in_force(data, utility).billing)
    try:
        terms, assumptions = with_assumptions(terms, found.versions)
        charges = estimate(terms, period, whole_kwh(kwh), basis, interim=interim)
    except Hold as hold:
        raise Refusal(hold.message) from None
    if as_json:
        coded = [Message.of(assumption).as_json() for assumption in assumptions]
        assumed = {"assumptions": assumptions, "assumption_messages": coded}
        return print_json({"price_sheet": found.id, "period": period, **dict(charges), **assumed})
    say(f"{found.name}: {kw} kW, {charges.consumption_kwh:,} kWh, {period}\n", "bold")
    print_bill(charges)
    return print_list("Assumed", assumptions, "")


@app.command()
def interest(
    amount: Annotated[Decimal, number(help="The open principal.")],
    due: Annotated[date, day(help="The due date.")],
    paid: Annotated[date, day(help="The day of payment.")],
    business: Annotated[bool, typer.Option("--business", help="The debtor is no consumer.")] = False,
    data: StoredData = None,
    utility: UtilityOption = None,
    as_json: AsJson = False,
) -> None:
    """Work out the interest on a late payment, span by span."""
    debt, rules = checked(_Debt, amount=amount, due=due, paid=paid), utility_in_force(data, utility).receivables
    base_rates = stored_base_rates(data) if uses_installation(data) else shipped_base_rates()
    accrual = Accrual(rules.business_points if business else rules.consumer_points, base_rates)
    accrual.run(debt.amount, due + ONE_DAY, paid)
    if accrual.waits_for:
        raise Refusal(f"{missing_rate(accrual.waits_for)}, and name its --data here")
    if as_json:
        return print_json({"spans": accrual.spans, "interest": accrual.total})
    print_spans(accrual.spans)
    return say(f"Interest: {accrual.total:,} EUR" + f", as {paid} is not after {due}" * (paid <= due), "bold")


@app.command()
def sheets(
    files: Annotated[list[Path] | None, typer.Argument(help="Check and list these files instead.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the shipped price sheets, or check your own."""
    found = [read_sheet(file) for file in files] if files else list(shipped_sheets().values())
    if as_json:
        return print_json({"sheets": found})
    rows = (
        (
            sheet.id,
            sheet.name,
            f"{version.valid_from} to {version.valid_to}",
            ", ".join(["standard", *version.tariffs]),
        )
        for sheet in found
        for version in sheet.versions
    )
    return print_table(("Id", "Utility", "Valid", "Tariffs"), rows)
