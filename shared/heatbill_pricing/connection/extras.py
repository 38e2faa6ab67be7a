"""What an order asks for by name: listed work, work at cost, and discounts."""

from collections import Counter
from decimal import Decimal
from difflib import get_close_matches
from math import ceil

from heatbill_contracts.billing import LinePart
from heatbill_contracts.connection import AtCost, Connection, Discount, Item
from heatbill_contracts.problems import Refusal, quoted
from heatbill_contracts.quotes import Extra, Order
from heatbill_contracts.values import CENT
from heatbill_pricing.connection import rows
from heatbill_pricing.connection.charge import Charge, lump_sum, no_price

ZERO, ONE = Decimal(0), Decimal(1)


def check_names(order: Order, prices: Connection) -> None:
    """Work may be asked for several times, as by each worker. The rest shapes a connection, once."""
    times = Counter(extra.name for extra in order.extras)
    for extra in order.extras:
        name = extra.name
        if name not in prices.names:
            near = get_close_matches(name, prices.names)
            raise no_price(quoted(name), f"did you mean {' or '.join(near)}?" if near else "")
        if name in prices.items or name in prices.at_cost:
            continue
        if order.kw is None:
            raise Refusal(f"{name} belongs to a connection; give its kW")
        if times[name] > 1:
            raise Refusal(f"{name} can be given only once")
        if extra.quantity and not (name in prices.discounts and prices.discounts[name][0].count):
            raise Refusal(f"{name} takes no number")


def work(order: Order, prices: Connection) -> list[Charge]:
    charges = []
    for place, extra in enumerate(order.extras):
        if extra.name in prices.items:
            before = sum((each.quantity or ONE for each in order.extras[:place] if each.name == extra.name), ZERO)
            charges.append(_listed(extra, prices.items[extra.name], order.dn, before))
        elif extra.name in prices.at_cost:
            charges.append(_at_cost(extra, prices.at_cost[extra.name]))
    return charges


def discounts(order: Order, prices: Connection) -> list[Charge]:
    return [_discount(each, prices.discounts[each.name]) for each in order.extras if each.name in prices.discounts]


def _listed(extra: Extra, table: list[Item], dn: int | None, before: Decimal) -> Charge:
    """`before` is how much of this work the order has listed already: free units are granted once."""
    index = rows.by_size(table, dn, extra.name)
    item, quantity = table[index], extra.quantity or ONE
    measure = item.unit.partition("/")[2]
    if measure and extra.quantity is None:
        raise Refusal(f"{extra.name} is priced by quantity; give it in {measure}, like {extra.name}=2.5")
    if not measure and quantity % 1:
        raise Refusal(f"{extra.name} is priced by the piece, so {quantity} must be a whole number")
    quantity = max(quantity - max((item.included or ZERO) - before, ZERO), ZERO)
    if item.started:
        quantity = ceil(quantity / item.started) * item.started
    unit: str = item.unit
    if item.per:
        quantity, unit = Decimal(f"{quantity / item.per:f}"), f"EUR/{item.per} {measure or 'St.'}"
    part = LinePart(key=f"items.{extra.name}.{index + 1}", quantity=quantity, price=item.price, unit=unit)
    return Charge("work", item.label, [part])


def _at_cost(extra: Extra, item: AtCost) -> Charge:
    if extra.quantity is None:
        raise no_price(extra.name, f"give its net cost in EUR, like {extra.name}=250")
    if extra.quantity % CENT:
        raise Refusal(f"{extra.name} is an amount in EUR, but {extra.quantity} has more than 2 decimal places")
    factor = 1 + item.surcharge_percent / 100 if item.surcharge_percent else None
    return Charge("work", item.label, [lump_sum(f"at_cost.{extra.name}", extra.quantity.quantize(CENT))], factor)


def _discount(extra: Extra, table: list[Discount]) -> Charge:
    for number, row in enumerate(table, 1):
        if row.count == extra.quantity:
            return Charge("discount", row.label, [lump_sum(f"discounts.{extra.name}.{number}", -row.price)])
    counts = ", ".join(str(row.count) for row in table)
    if extra.quantity is None:
        raise Refusal(f"{extra.name} needs a number, one of {counts}, like {extra.name}={table[0].count}")
    raise no_price(f"{extra.name}={extra.quantity}", f"it prices {counts}")
