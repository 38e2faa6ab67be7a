"""Finding the rows of a table that an order pays."""

from collections.abc import Sequence
from decimal import Decimal

from heatbill_contracts.billing import LinePart
from heatbill_contracts.connection import CapacityRow, Item, MetreRow
from heatbill_contracts.problems import Refusal
from heatbill_contracts.quotes import Order
from heatbill_pricing.connection.charge import lump_sum, no_price


def by_capacity(table: str, rows: Sequence[CapacityRow], kw: Decimal, what: str) -> list[LinePart]:
    parts: list[LinePart] = []
    below = Decimal(0)
    for number, row in enumerate(rows, 1):
        key, reached = f"{table}.{number}", min(kw, row.up_to_kw or kw)
        if row.unit == "EUR":
            parts = [lump_sum(key, row.price)]
        else:
            parts.append(LinePart(key=key, quantity=reached - below, price=row.price, unit=row.unit))
        if reached == kw:
            return parts
        below = reached
    raise no_price(f"{what} above {below} kW")


def by_size(rows: Sequence[MetreRow | Item], dn: int | None, what: str) -> int:
    """The row's index. A size between two printed ones has no price."""
    if not rows[0].dn:
        return 0
    sizes = ", ".join(str(size) for row in rows for size in row.dn)
    if dn is None:
        raise Refusal(f"the price of {what} depends on the pipe size; give its DN, one of {sizes}")
    for index, row in enumerate(rows):
        if dn in row.dn:
            return index
    raise no_price(f"{what} at DN {dn}", f"it prices DN {sizes}")


def per_metre(table: str, rows: Sequence[MetreRow], metres: Decimal, order: Order, what: str) -> LinePart:
    if not rows:
        raise no_price(what)
    if rows[0].up_to_kw is None:
        index = by_size(rows, order.dn, what)
    elif order.kw is None:
        raise Refusal(f"the price of {what} depends on the capacity; give the kW")
    else:
        index = sum(order.kw > row.up_to_kw for row in rows if row.up_to_kw)
        if index == len(rows):
            raise no_price(f"{what} above {rows[-1].up_to_kw} kW")
    return LinePart(key=f"{table}.{index + 1}", quantity=metres, price=rows[index].price, unit=rows[index].unit)
