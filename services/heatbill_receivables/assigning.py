"""What a clerk does with a payment: assign it, move it, or set it aside. Each acts on the whole of it."""

from collections.abc import Sequence
from typing import Self

from pydantic import Field, model_validator

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import NO_SUCH_CONTRACT, NO_SUCH_CUSTOMER, Refusal
from heatbill_contracts.receivables import Payment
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

    @model_validator(mode="after")
    def _has_one_target(self) -> Self:
        if (self.contract_id is None) == (self.customer_id is None):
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
    contract_ids = await _targets(work, order)
    if stored.status == "booked" and await payments.contracts_of(work, stored) == contract_ids:
        return
    moved = (
        _MOVED(contract_id=order.contract_id)
        if order.contract_id
        else _MOVED_TO_CUSTOMER(customer_id=order.customer_id)
    )
    await _undo(work, stored, moved)
    items = [order.invoice_number] if order.invoice_number else await _items_named(work, stored.payment, contract_ids)
    match = Match(_ASSIGNED(), contract_ids, items, is_sure=True)
    await booking.book(work, [Booking(stored.payment, match, stored.bookings + 1)])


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


async def _items_named(work: Work, payment: Payment, contract_ids: Sequence[str]) -> list[str]:
    reading = clues.read(payment)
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
