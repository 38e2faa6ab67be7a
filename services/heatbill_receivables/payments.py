"""Money that comes in, by any way: booked once to its accounts, or left waiting for a clerk."""

from collections.abc import Container, Iterable, Mapping, Sequence
from itertools import islice

from pydantic import BaseModel, Field

from heatbill_contracts.customers import Contract
from heatbill_contracts.messages import Code, Coded, Message
from heatbill_contracts.problems import Problem, refuse
from heatbill_contracts.receivables import Payment
from heatbill_receivables import booking, payers, takeovers
from heatbill_receivables.booking import Booking
from heatbill_receivables.matching import Match
from heatbill_receivables.repository import payments as stored
from heatbill_runtime.database import Work

PAYMENT = Code("payment", "payment {payment_id}")
MAX_LISTED = 500

_ID_TAKEN = Code("payment_id_taken", "another payment has this id")
_MAY_BE_REPEATED = Code(
    "payment_may_be_repeated", "it may be {payment_id} again, of {amount:number} EUR on the same day"
)


class Waiting(Coded):
    payment_id: str
    note: str
    payment: Payment | None = None

    @classmethod
    def of(cls, payment: Payment, why: Message) -> "Waiting":
        return cls(payment_id=payment.payment_id, note=why, payment=payment, **why.coded)


class Booked(BaseModel):
    payment: Payment
    contract_ids: list[str]


class Receipt(BaseModel):
    booked: int = 0
    duplicates: int = 0
    waiting: list[Waiting] = []
    booked_payments: list[Booked] = Field(default=[], description=f"The first {MAX_LISTED}.")

    def list_booked(self, booked: Iterable[Booked]) -> None:
        self.booked_payments += islice(booked, MAX_LISTED - len(self.booked_payments))


async def receive(
    work: Work, payments: Sequence[Payment], doubts: Mapping[str, Message] = {}, sent: Container[str] = ()
) -> Receipt:
    """`doubts` are reasons, by payment id, to leave a payment to a clerk whatever it names.

    Where the payments are a part of a file, `sent` has the ids of all of it. Those are no repeats of each other.
    """
    await work.advisory_lock("accounts")
    new, sent = await _new_among(work, payments), sent or {payment.payment_id for payment in payments}
    receipt = Receipt(duplicates=len(payments) - len(new))
    for start in range(0, len(new), 10 * work.batch_size):
        bookings = await payers.identify(work, new[start : start + 10 * work.batch_size])
        why_not = {**await takeovers.doubts(work, bookings), **await _lookalikes(work, bookings, sent), **doubts}
        bookings = [
            Booking(entry.payment, Match(why)) if (why := why_not.get(entry.payment.payment_id)) else entry
            for entry in bookings
        ]
        await booking.book(work, bookings, are_new=True)
        receipt.waiting += (Waiting.of(entry.payment, entry.match.why) for entry in bookings if entry.waits)
        receipt.list_booked(
            Booked(payment=entry.payment, contract_ids=entry.match.contract_ids)
            for entry in bookings
            if not entry.waits
        )
    receipt.booked = len(new) - len(receipt.waiting)
    return receipt


async def book_waiting_for(work: Work, contracts: Iterable[Contract]) -> None:
    """A payment may arrive before the contract or the customer that it gives."""
    arrived = {name for contract in contracts for name in (contract.contract_id, contract.customer_number)}
    waiting = await stored.waiting_because(work, [payers.UNKNOWN_CONTRACT(), payers.UNKNOWN_CUSTOMER()])
    if payments := [payment for payment in waiting if (payment.contract_id or payment.customer_id) in arrived]:
        await booking.book(work, await payers.identify(work, payments))


async def _new_among(work: Work, payments: Sequence[Payment]) -> list[Payment]:
    known = await stored.as_sent(work, (payment.payment_id for payment in payments))
    new, clashes = [], []
    for payment in payments:
        if payment.payment_id not in known:
            new.append(known.setdefault(payment.payment_id, payment))
        elif payment != known[payment.payment_id]:
            clashes.append(Problem(PAYMENT(payment_id=payment.payment_id), _ID_TAKEN()))
    refuse(clashes)
    return new


async def _lookalikes(work: Work, bookings: Sequence[Booking], sent: Container[str]) -> dict[str, Message]:
    """The same money may come by two ways, and a table may come again with an amount mended."""
    payments = [(contract_id, entry.payment) for entry in bookings for contract_id in entry.match.contract_ids]
    booked = await stored.booked_on(work, {(contract_id, payment.paid_on) for contract_id, payment in payments})
    return {
        payment.payment_id: _MAY_BE_REPEATED(payment_id=other.payment_id, amount=other.amount)
        for contract_id, payment in payments
        for other in booked.get((contract_id, payment.paid_on), [])
        if other.payment_id not in sent and _may_be_the_same(payment, other)
    }


def _may_be_the_same(one: Payment, other: Payment) -> bool:
    ways = {payment.payment_id.partition("/")[0] if "/" in payment.payment_id else "" for payment in (one, other)}
    return ways == {"table"} or (len(ways) > 1 and "debit" not in ways and one.amount == other.amount)
