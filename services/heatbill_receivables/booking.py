"""A matched payment becomes facts: one on a contract, a joint one on several, or one for each item of a debit."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from heatbill_contracts.receivables import Payment
from heatbill_receivables import books, clues
from heatbill_receivables.account import editions
from heatbill_receivables.account.facts import Paid, PaidJointly
from heatbill_receivables.account.plans import month_of
from heatbill_receivables.book import Book, add_jointly
from heatbill_receivables.matching import Match
from heatbill_receivables.repository import payments
from heatbill_receivables.repository.debits import Debit
from heatbill_receivables.tables import Reference, SharedPayment, StoredPayment
from heatbill_runtime.database import Work

_LIKE_A_MADE_ID = re.compile(r"\+[0-9.]+$|//|^debit/.+/[0-9]+$|(^|/)credit/|^opening/")
"""The books make such ids for a payment's rest, a share, a debit's part, credit, and what was taken over."""
_LIKE_A_LATER_BOOKING = re.compile(r"(.+)#([2-9]|[1-9][0-9]+)")


class Booking(NamedTuple):
    payment: Payment
    match: Match
    """With its contracts written out, also where it is for a customer."""
    number: int = 1
    """It rises when a clerk moves the payment, since a fact is never replaced."""
    debit: Debit | None = None
    for_year: int | None = None
    """A clerk's word, in place of the payment's own."""

    @property
    def waits(self) -> bool:
        return not self.match.contract_ids

    def row(self, *, is_return: bool = False) -> dict[str, object]:
        return {
            "payment_id": self.payment.payment_id,
            "paid_on": self.payment.paid_on,
            "payment": self.payment,
            "is_return": is_return,
            "status": "waiting" if self.waits else "booked",
            "contract_id": None if self.waits else self.match.contract_ids[0],
            "bookings": 0 if self.waits else self.number,
            "note": self.match.why,
            **self.match.why.coded,
        }


async def book(work: Work, bookings: Sequence[Booking], *, are_new: bool = False) -> None:
    """One without a contract is stored as waiting. Payments that `are_new` have no row to replace."""
    bookings = await _with_free_numbers(work, list(map(_apart_from_made_ids, bookings)))
    booked = [(contract_id, entry) for entry in bookings for contract_id in entry.match.contract_ids]
    async with books.changing(work, (contract_id for contract_id, _ in booked)) as loaded:
        for entry in bookings:
            _add_facts(entry, loaded)
    learnt = [
        {"key": clues.iban_key(entry.payment.iban), "contract_id": contract_id, "name": ""}
        for contract_id, entry in booked
        if entry.payment.iban and entry.match.is_sure
    ]
    shared = [
        {"payment_id": entry.payment.payment_id, "contract_id": contract_id}
        for entry in bookings
        for contract_id in entry.match.contract_ids[1:]
    ]
    await work.insert_new(Reference, learnt)
    store = work.insert if are_new else work.upsert
    await store(StoredPayment, [entry.row() for entry in bookings])
    await work.insert(SharedPayment, shared)


def facts_of(stored: StoredPayment, own: Sequence[Book]) -> list[tuple[Book, Paid | PaidJointly]]:
    """What its latest booking has put on these accounts."""
    fact_id = _fact_id(stored.payment_id, stored.bookings)
    return [
        (book, fact)
        for book in own
        for fact in book.facts
        if isinstance(fact, Paid | PaidJointly)
        if fact.id == fact_id or (isinstance(fact, Paid) and fact.part_of == fact_id)
    ]


def _add_facts(entry: Booking, loaded: Mapping[str, Book]) -> None:
    payment, items = entry.payment, entry.match.items
    fact_id, day = _fact_id(payment.payment_id, entry.number), payment.paid_on
    own = [loaded[contract_id] for contract_id in entry.match.contract_ids]
    for_year = entry.for_year or payment.for_year
    if entry.debit:
        for contract_id, part in _parts(fact_id, payment, entry.debit):
            loaded[contract_id].add(part)
    elif len(own) == 1:
        paid = Paid(
            id=fact_id,
            day=day,
            edition=editions.CURRENT,
            amount=payment.amount,
            item=items[0] if items else None,
            later_items=list(items[1:]),
            instalment_for=payment.instalment_for,
            for_year=for_year,
        )
        own[0].add(paid)
    elif own:
        named = [month_of(payment.instalment_for), *items] if payment.instalment_for else list(items)
        whole = PaidJointly(id=fact_id, day=day, amount=payment.amount, items=named, for_year=for_year)
        add_jointly({book: whole.model_copy(update={"spared": list(book.bills_to_others())}) for book in own})


def _parts(fact_id: str, payment: Payment, debit: Debit) -> Iterator[tuple[str, Paid]]:
    """Each item gets what was collected for it. Where another amount came in, the last items bear the difference."""
    if len(debit.items) == 1:
        [only] = debit.items
        yield only.contract_id, Paid(id=fact_id, day=payment.paid_on, amount=payment.amount, item=only.item)
        return
    left = payment.amount
    stem = f"{fact_id}/" if fact_id.startswith("debit/") else f"{fact_id}//"  # A sender of `K` may also send `K/1`.
    for number, item in enumerate(debit.items, start=1):
        amount = left if number == len(debit.items) else min(left, item.amount)
        left -= amount
        part = Paid(id=f"{stem}{number}", day=payment.paid_on, amount=amount, item=item.item, part_of=fact_id)
        yield item.contract_id, part


def _apart_from_made_ids(entry: Booking) -> Booking:
    """Only a first booking has the sender's bare id, so one that looks like the books' own starts with the second."""
    if entry.number == 1 and not entry.debit and _LIKE_A_MADE_ID.search(entry.payment.payment_id):
        return entry._replace(number=2)
    return entry


async def _with_free_numbers(work: Work, bookings: Sequence[Booking]) -> Sequence[Booking]:
    """The second booking of `Kasse-7` and the first of `Kasse-7#2` would have one fact id. The later one skips it."""
    while rivals := {entry.payment.payment_id: rival for entry in bookings if (rival := _rival(entry))}:
        latest = await payments.latest_bookings(work, (payment_id for payment_id, _ in rivals.values()))
        latest |= {entry.payment.payment_id: entry.number for entry in bookings}
        taken = {own_id for own_id, (payment_id, number) in rivals.items() if latest.get(payment_id, 0) >= number}
        if not taken:
            break
        bookings = [entry._replace(number=entry.number + (entry.payment.payment_id in taken)) for entry in bookings]
    return bookings


def _rival(entry: Booking) -> tuple[str, int] | None:
    """The other payment, and the number of its booking, that would have this fact id."""
    if entry.number > 1:
        return _fact_id(entry.payment.payment_id, entry.number), 1
    found = _LIKE_A_LATER_BOOKING.fullmatch(entry.payment.payment_id) if "#" in entry.payment.payment_id else None
    return (found[1], int(found[2])) if found else None


def _fact_id(payment_id: str, booking: int) -> str:
    return payment_id if booking == 1 else f"{payment_id}#{booking}"
