"""A quote line by line, and what a sheet offers."""

from collections.abc import Iterator

from heatbill_cli.terminal import console, print_table, table
from heatbill_contracts.connection import Connection
from heatbill_contracts.quotes import Quote


def print_quote(quote: Quote) -> None:
    shown = table("Item", "Calculation", ">EUR")
    for line in quote.lines:
        shown.add_row(line.label, line.calculation, f"{line.net:,}")
    shown.add_section()
    shown.add_row("Net", "", f"{quote.net:,}")
    for total in quote.vat_totals:
        shown.add_row("VAT", f"{total.percent} % of {total.net:,}", f"{total.vat:,}")
    shown.add_row("Gross", "", f"{quote.gross:,}", style="bold")
    console.print(shown)


def print_extras(prices: Connection) -> None:
    print_table(("--with", "Item", "Net price"), _extras(prices))


def _extras(prices: Connection) -> Iterator[tuple[str, str, str]]:
    for name, variant in prices.variants.items():
        yield name, variant.label, "its own table"
    for name, option in prices.options.items():
        fee = f"{option.share:%} of contribution and flat cost" if option.share else f"from {option.fee[0].price} EUR"
        yield name, option.label, fee
    for name, discounts in prices.discounts.items():
        for discount in discounts:
            yield f"{name}={discount.count}" if discount.count else name, discount.label, f"-{discount.price} EUR"
    for name, items in prices.items.items():
        for item in items:
            measure = item.unit.partition("/")[2]
            terms = (
                f"{item.price} EUR/{item.per} {measure}" if item.per else f"{item.price} {item.unit}",
                item.started and f"by the started {item.started} {measure}",
                item.included and f"{item.included} {measure} free",
                item.dn and f"DN {'/'.join(map(str, item.dn))}",
            )
            yield f"{name}=N" if measure else f"{name}[=N]", item.label, ", ".join(str(t) for t in terms if t)
    for name, cost in prices.at_cost.items():
        surcharge = f" + {cost.surcharge_percent} %" if cost.surcharge_percent else ""
        yield f"{name}=EUR", cost.label, f"at cost{surcharge}"
