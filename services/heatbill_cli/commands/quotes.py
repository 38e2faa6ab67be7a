"""Connection costs: quoting them without services, and accepting a quote."""

from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heatbill_cli.commands.calculators import UtilityOption
from heatbill_cli.commands.options import AsJson, Data, day, number, parse
from heatbill_cli.commands.price_lists import PriceList, SheetOption, StoredData
from heatbill_cli.commands.session import in_transaction, utility_in_force
from heatbill_cli.quote_view import print_extras, print_quote
from heatbill_cli.terminal import print_json, say
from heatbill_contracts.customers import Customer
from heatbill_contracts.problems import Refusal, checked, quoted
from heatbill_contracts.quotes import Acceptance, Order, Quote, QuoteAccepted
from heatbill_contracts.values import BERLIN
from heatbill_pricing.connection.quote import quote, terms_on
from heatbill_utility import Utility

if TYPE_CHECKING:
    from heatbill_runtime.database import Work

app = typer.Typer()
Kw = Annotated[Decimal | None, number(help="The connection's capacity. Leave it out for listed work alone.")]
Dn = Annotated[int | None, typer.Option(metavar="N", help="The pipe size.")]
Metres = Annotated[Decimal | None, number(help="The whole length, before the included metres.")]
Business = Annotated[bool, typer.Option("--business", help="The customer is no consumer.")]
Extras = Annotated[
    list[str] | None,
    typer.Option("--with", metavar="NAME[=N]", help="An option, discount or listed work. See `heatbill quote --list`."),
]
PaidOption = Annotated[Decimal | None, number(help="The net fee of an earlier option, to be credited.")]
LapsesOn = Annotated[date | None, day(help="The last day on which the option is credited, where options lapse.")]
SuppliedOn = Annotated[date | None, day(help="When the work was finished, or is to be. Its VAT applies.")]
Required = Annotated[str, typer.Option(metavar="TEXT")]
Address = Annotated[str | None, typer.Option(metavar="TEXT", help="For the address on the PDF.")]
House = Annotated[str | None, typer.Option(metavar="TEXT", help="Of the house. Default: the contract's.")]


@app.command("quote")
def quote_connection(
    sheet: SheetOption,
    on: Annotated[date | None, day(help="The day of signing. Default: the start of the newest prices.")] = None,
    supplied_on: SuppliedOn = None,
    kw: Kw = None,
    dn: Dn = None,
    soil_m: Metres = None,
    building_m: Metres = None,
    paved_m: Metres = None,
    business: Business = False,
    extras: Extras = None,
    paid_option: PaidOption = None,
    option_lapses_on: LapsesOn = None,
    offers: Annotated[bool, typer.Option("--list", help="List what the sheet offers for --with.")] = False,
    pdf: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the offer as a letter.")] = None,
    name: Address = None,
    street: Address = None,
    postcode: Address = None,
    city: Address = None,
    issued_on: Annotated[date | None, day(help="The PDF's date. Default: today.")] = None,
    utility: UtilityOption = None,
    data: StoredData = None,
    as_json: AsJson = False,
) -> None:
    """Work out what a connection, an option or listed work costs."""
    price_list = PriceList.load(data)
    found = price_list.find(sheet)
    on = on or found.versions[-1].valid_from
    prices, vat_percent = terms_on(on, found, price_list.vat_rates, supplied_on)
    if offers:
        return print_json(prices) if as_json else print_extras(prices)
    route = {"kw": kw, "dn": dn, "soil_m": soil_m, "building_m": building_m, "paved_m": paved_m}
    option = {"paid_option": paid_option, "option_lapses_on": option_lapses_on}
    order = checked(Order, price_sheet=found.id, business=business, extras=_extras(extras), **route, **option)
    priced = quote(order, on, prices, vat_percent)
    address = {"name": name, "street": street, "postcode": postcode, "city": city}
    address = {field: text for field, text in address.items() if text is not None}
    if pdf:
        customer = checked(Customer, **address, consumer=not business) if address else None
        _write_offer(pdf, priced, customer, issued_on or datetime.now(BERLIN).date(), utility_in_force(data, utility))
    elif address or issued_on:
        raise Refusal("an address and --issued-on are for the letter; add --pdf FILE")
    if as_json:
        return print_json(priced)
    say(f"{found.name}: prices of {on}\n", "bold")
    if paid_option and option_lapses_on and option_lapses_on < on:
        say(f"The option lapsed after {option_lapses_on}, and is not credited.\n")
    return print_quote(priced)


@app.command("accept-quote")
def accept_quote(
    quote_id: Annotated[str, typer.Argument(metavar="QUOTE", help="An id of your choice. It is invoiced once.")],
    contract: Annotated[str, typer.Option(metavar="ID", help="The supply contract; it need not be recorded yet.")],
    name: Required,
    street: Required,
    postcode: Required,
    city: Required,
    sheet: Annotated[str, typer.Option(metavar="ID")],
    on: Annotated[date, day(help="The day of signing, whose prices and VAT apply.")],
    supplied_on: SuppliedOn = None,
    email: Annotated[str | None, typer.Option(metavar="TEXT")] = None,
    customer: Annotated[
        str | None, typer.Option(metavar="ID", help="The payer's number. Default: the contract's, if the name is its.")
    ] = None,
    supply_street: House = None,
    supply_postcode: House = None,
    supply_city: House = None,
    issued_on: Annotated[date | None, day(help="The invoice's date. Default: the day of signing.")] = None,
    kw: Kw = None,
    dn: Dn = None,
    soil_m: Metres = None,
    building_m: Metres = None,
    paved_m: Metres = None,
    business: Business = False,
    extras: Extras = None,
    paid_option: PaidOption = None,
    option_lapses_on: LapsesOn = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Record a signed quote, which is then invoiced. An option accepted for the contract is credited."""
    from heatbill_customers.repository import contracts
    from heatbill_tariffs import quotes

    route = {"kw": kw, "dn": dn, "soil_m": soil_m, "building_m": building_m, "paved_m": paved_m}
    option = {"paid_option": paid_option, "option_lapses_on": option_lapses_on}
    address = {"name": name, "street": street, "postcode": postcode, "city": city, "email": email}
    house = {"street": supply_street, "postcode": supply_postcode, "city": supply_city}
    acceptance = checked(
        Acceptance,
        quote_id=quote_id,
        contract_id=contract,
        customer={**address, "customer_id": customer, "consumer": not business},
        supply_address={part: text for part, text in house.items() if text} or None,
        signed_on=on,
        supplied_on=supplied_on,
        issued_on=issued_on,
        order={"price_sheet": sheet, "business": business, "extras": _extras(extras), **route, **option},
    )

    async def accept(work: "Work") -> QuoteAccepted:
        recorded = await contracts(work.of("customers"), [acceptance.contract_id])
        return await quotes.accept(work, acceptance.completed_from(recorded.get(acceptance.contract_id)))

    accepted = in_transaction(data, "tariffs", accept)
    if as_json:
        return print_json(accepted)
    print_quote(accepted.quote)
    owed = f"`heatbill accounts show {contract}` lists its invoice" if accepted.quote.gross else "Nothing is owed"
    return say(f"\nQuote {quote_id} is accepted. {owed}.")


def _write_offer(path: Path, priced: Quote, customer: Customer | None, issued_on: date, utility: Utility) -> None:
    from heatbill_notifications.pdf import render_offer

    path.write_bytes(render_offer(priced, customer, issued_on, utility))


def _extras(texts: list[str] | None) -> list[dict[str, object]]:
    extras: list[dict[str, object]] = []
    for text in texts or []:
        name, equals, quantity = text.partition("=")
        try:
            extras.append({"name": name, "quantity": parse(quantity, "number") if equals else None})
        except typer.BadParameter as error:
            raise Refusal(f"--with {quoted(text)}: {error.message}") from None
    return extras
