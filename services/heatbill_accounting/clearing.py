"""A contract's journal rows, arranged so that DATEV's open items clear by Belegfeld 1."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from heatbill_accounting.journal import Row
from heatbill_contracts.values import ZERO
from heatbill_pricing.vat import contained_in

TRANSFER = "transfer"
"""The kind of the two bookings that move money from one open item to another."""

_AT_THE_BANK = ("payment", "payment_returned", "refund")

# The ledger's names for debts that belong to no bill start with these.
_GERMAN = {"fee": "Gebuehr", "refund": "Erstattung"}


def document_field(row: Row) -> str:
    """Belegfeld 1. An early row keeps what it was always exported with."""
    if row.item is None:
        return row.document
    word, space, day = row.item.partition(" ")
    return f"{_GERMAN[word]}-{day}" if space and word in _GERMAN else row.item


def by_item(rows: Iterable[Row]) -> Iterator[Row]:
    """Each with one item. What was corrected before it was exported is booked as it stands now."""
    alike: dict[tuple[object, ...], list[Row]] = defaultdict(list)
    for row in (part for whole in rows for part in _split(whole)):
        day = None if row.kind == "interest" else row.day  # It grows daily, and is summed for the month.
        alike[day, row.kind, document_field(row), row.debit, row.credit, row.vat_percent, row.supplied_on].append(row)
    for group in alike.values():
        if group[0].kind in _AT_THE_BANK and all(row.amount > 0 for row in group):
            yield from group  # Each is a line of the bank's statement.
        else:
            yield _summed(group)


def _split(row: Row) -> Iterator[Row]:
    """Credit may have come from several bills."""
    if not row.credit_parts:
        yield row
    elif row.debit == row.credit:
        # A booking has one Belegfeld, so the money crosses by way of `bank`, as it does between contracts.
        leg = row._replace(kind=TRANSFER, credit="bank")
        for part in row.credit_parts:
            yield leg._replace(item=part.item, amount=part.amount)
            yield leg._replace(amount=-part.amount)
    else:
        sign, vat_left = 1 if row.debit == "debtors" else -1, row.vat
        for part in row.credit_parts:
            amount = sign * part.amount
            vat = vat_left if part is row.credit_parts[-1] else contained_in(amount, row.vat_percent)
            vat_left -= vat
            yield row._replace(item=part.item, amount=amount, vat=vat)


def _summed(rows: list[Row]) -> Row:
    amount, vat = sum((row.amount for row in rows), ZERO), sum((row.vat for row in rows), ZERO)
    return rows[-1]._replace(amount=amount, vat=vat, day=max(row.day for row in rows))
