"""What a replay wants the ledger to hold, and the entries that bring the ledger there."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from heatbill_contracts.ledger import Account, Entry, Kind
from heatbill_contracts.values import ZERO


class Slot(NamedTuple):
    """Entries that agree in all of this add up."""

    since: date
    """Their day; for interest, which grows daily, the first of their month."""
    kind: Kind
    reference: str
    item: str | None
    debit: Account
    credit: Account
    vat_percent: Decimal | None
    received_on: date | None = None


class Sum(NamedTuple):
    amount: Decimal
    vat: Decimal
    last_day: date


Postings = dict[Slot, Sum]


def add(postings: Postings, slot: Slot, amount: Decimal, vat: Decimal = ZERO) -> None:
    day = slot.since
    if slot.kind == "interest":
        slot = slot._replace(since=day.replace(day=1))
    if before := postings.get(slot):
        amount, vat = before.amount + amount, before.vat + vat
    postings[slot] = Sum(amount, vat, day)


def entries_between(posted: Postings, wanted: Postings) -> Iterator[Entry]:
    """First what is taken back, then what is new, in the order in which it happened."""
    gone = {slot: Sum(ZERO, ZERO, total.last_day) for slot, total in posted.items() if slot not in wanted}
    for slot, (amount, vat, day) in (gone | wanted).items():
        if before := posted.get(slot):
            amount, vat = amount - before.amount, vat - before.vat
        if amount or vat:
            yield Entry(day=day, amount=amount, vat=vat, credit_parts=[], **slot._asdict())
