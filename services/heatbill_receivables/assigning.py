"""What a clerk does with a payment: assign it, move it, or set it aside. Each acts on the whole of it."""

from collections.abc import Sequence
from typing import Self

from pydantic import Field, model_validator

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.network import Year
from heatbill_contracts.problems import NO_SUCH_CONTRACT, NO_SUCH_CUSTOMER, Refusal
from heatbill_contracts.values import ZERO, Id, Input, Text
from heatbill_receivables import booking, books, clues, matching
from heatbill_receivables.account.facts import Billed, Returned
from heatbill_receivables.booking import Booking
from heatbill_receivables.matching import Match
from heatbill_receivables.repository import accounts, payments, references
from heatbill_receivables.tables import StoredPayment
from heatbill_runtime.database import Work

_NO_SUCH_PAYMENT = Code("no_such_payment", "there is no payment {payment_id}")
_ONE_TARGET = Code("assign_to_contract_or_customer", "give either a contract or a customer")
_WENT_BACK = Code(
    "payment_went_back", "{payment_id} is money that went back; record that on its payment, and ignore this line"
)
_CONTRACT_LACKS_BILL = Code("contract_lacks_bill", "contract {contract_id} has no bill {number}")
_CUSTOMER_LACKS_BILL = Code("customer_lacks_bill", "customer {customer_id} has no bill {number}")
_MOVED = Code("payment_moved", "moved to {contract_id}")
_MOVED_TO_CUSTOMER = Code("payment_moved_to_customer", "moved to customer {customer_id}")
_MOVED_TO_YEAR = Code("payment_moved_to_year", "moved to the instalments of {year}")
_ASSIGNED = Code("assigned_by_clerk", "assigned by a clerk")


class Dismissal(Input):
    """It is no customer's money, or was entered by mistake. If it was booked, that is undone."""

    payment_id: Text
    reason: Text


class Assignment(Input):
    """Books a waiting payment, or moves one that went astray."""

    payment_id: Text
    contract_id: Id | None = None
    customer_id: Id | None = Field(default=None, description="In place of one contract: all of this customer's.")
    invoice_number: Id | None = None
    for_year: Year | None = Field(
        default=None, description="Makes it an instalment of that year. Given alone, it stays with its contracts."
    )

    @model_validator(mode="after")
    def _has_one_target(self) -> Self:
        if (self.contract_id and self.customer_id) or not (self.contract_id or self.customer_id or self.for_year):
            raise ValueError(_ONE_TARGET())
        return self


async def waiting_or_of(work: Work, contract_id: str | None) -> Sequence[StoredPayment]:
    """A contract's payments, or else those that wait for a clerk."""
    return await payments.oldest_first(work, contract_id, None if contract_id else "waiting")


async def locked(work: Work, payment_id: str) -> StoredPayment:
    await work.advisory_lock("accounts")
    stored = await payments.get(work, payment_id)
    if stored is None:
        raise Refusal(_NO_SUCH_PAYMENT(payment_id=payment_id))
    return stored


async def assign(work: Work, order: Assignment) -> None:
    stored = await locked(work, order.payment_id)
    if stored.is_return or stored.status == "returned":
        raise Refusal(_WENT_BACK(payment_id=order.payment_id))
    booked_to = await payments.contracts_of(work, stored) if stored.status == "booked" else []
    contract_ids = await _targets(work, order) if order.contract_id or order.customer_id else booked_to
    if not contract_ids:
        raise Refusal(_ONE_TARGET())
    if booked_to == contract_ids and not order.for_year:
        return
    await _undo(work, stored, _why_moved(order))
    match = Match(_ASSIGNED(), contract_ids, await _items_meant(work, order, stored, contract_ids), is_sure=True)
    await booking.book(work, [Booking(stored.payment, match, stored.bookings + 1, for_year=order.for_year)])


async def ignore(work: Work, order: Dismissal) -> None:
    stored = await locked(work, order.payment_id)
    await _undo(work, stored, Message(order.reason))
    stored.status, stored.contract_id = "ignored", None
    stored.note, stored.code, stored.params = order.reason, None, {}


async def _targets(work: Work, order: Assignment) -> list[str]:
    number = order.invoice_number
    if order.contract_id:
        contract_ids = list(await accounts.customers_of(work, [order.contract_id]))
        unknown = NO_SUCH_CONTRACT(contract_id=order.contract_id)
        lacks_bill = _CONTRACT_LACKS_BILL(contract_id=order.contract_id, number=number)
    else:
        contract_ids = await accounts.contracts_of_one(work, str(order.customer_id))
        unknown = NO_SUCH_CUSTOMER(customer_id=order.customer_id)
        lacks_bill = _CUSTOMER_LACKS_BILL(customer_id=order.customer_id, number=number)
    if not contract_ids:
        raise Refusal(unknown)
    facts = await accounts.facts_of(work, contract_ids) if number else []
    if number and not any(isinstance(fact, Billed) and fact.id == number for _, fact in facts):
        raise Refusal(lacks_bill)
    return contract_ids


def _why_moved(order: Assignment) -> Message:
    if order.contract_id:
        return _MOVED(contract_id=order.contract_id)
    if order.customer_id:
        return _MOVED_TO_CUSTOMER(customer_id=order.customer_id)
    return _MOVED_TO_YEAR(year=str(order.for_year))


async def _items_meant(work: Work, order: Assignment, stored: StoredPayment, contract_ids: Sequence[str]) -> list[str]:
    """The clerk's bill or year goes before what the payment's text names."""
    if order.invoice_number or order.for_year:
        return [order.invoice_number] if order.invoice_number else []
    reading = clues.read(stored.payment)
    return matching.items_named(reading, await references.directory(work, reading.keys), contract_ids)


async def _undo(work: Work, stored: StoredPayment, reason: Message) -> None:
    contract_ids = await payments.contracts_of(work, stored)
    await payments.unshare(work, stored.payment_id)
    if stored.status != "booked":
        return
    async with books.changing(work, contract_ids) as loaded:
        for book, fact in booking.facts_of(stored, [loaded[contract_id] for contract_id in contract_ids]):
            book.add(Returned(id=fact.id, day=fact.day, fee=ZERO, was_mistake=True, reason=reason, **reason.coded))
    if stored.payment.iban:  # what was learnt from a wrong booking is wrong too
        await references.forget_learnt(work, clues.iban_key(stored.payment.iban), contract_ids)
