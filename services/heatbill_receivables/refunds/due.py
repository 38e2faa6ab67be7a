"""The credit that is to be paid out, and what stands in the way."""

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal

from pydantic import Field

from heatbill_contracts.messages import Code, Coded, Message
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import Money
from heatbill_receivables import books, days, names
from heatbill_receivables.book import Book
from heatbill_receivables.refunds import payees
from heatbill_receivables.refunds.payees import Payee
from heatbill_receivables.repository import refunds
from heatbill_receivables.tables.bank import OutgoingPayment
from heatbill_runtime.database import Work

LOOKED_BACK = timedelta(days=365)

_DAY_NEEDED = Code("refund_day_needed", "no day has been closed yet, so say on which day the refunds are paid")
_MAY_BE_PAID = Code(
    "refund_may_be_paid", "it may have been paid already: {amount:number} EUR went out on {paid_on:date}"
)


class DueRefund(Coded):
    contract_id: str
    name: str
    amount: Money
    payee: Payee | None
    held_because: str | None = Field(default=None, description="None if the next file will have it.")
    payment_id: str | None = Field(default=None, description="The outgoing payment that may be this refund.")


async def day_or_today(work: Work, day: date | None) -> date:
    if day := day or await days.today(work):
        return day
    raise Refusal(_DAY_NEEDED())


async def on(work: Work, day: date, only: Sequence[str] | None = None, limit: int | None = None) -> list[DueRefund]:
    """In the order of the contracts. Instalments that fall due by that day have taken their part."""
    candidates = await refunds.accounts_that_may_have_credit(work, day) if only is None else sorted(set(only))
    due: list[DueRefund] = []
    for start in range(0, len(candidates), work.batch_size):
        contract_ids = candidates[start : start + work.batch_size]
        loaded = await books.load(work, contract_ids)
        accounts = (loaded[contract_id] for contract_id in contract_ids if contract_id in loaded)
        if amounts := {book: amount for book in accounts if (amount := _payable(book, day))}:
            due += await _described(work, amounts, day)
        if limit and len(due) >= limit:
            return due[:limit]
    return due


def _payable(book: Book, day: date) -> Decimal:
    """A day in the past must not bring back credit that has been used since."""
    return min(book.state(through).payable_refund() for through in {day, max(day, book.through)})


async def _described(work: Work, amounts: dict[Book, Decimal], day: date) -> list[DueRefund]:
    payee_of = await payees.of(work, list(amounts))
    telling = {book: {amount, book.state(day).credit} for book, amount in amounts.items()}
    unexplained = [
        *await refunds.waiting_payments(work),
        *await refunds.passed_payments(work, set().union(*telling.values()), day - LOOKED_BACK),
    ]
    due = []
    for book, amount in amounts.items():
        found = payee_of[book.contract_id]
        payee, why = (None, found) if isinstance(found, Message) else (found, None)
        paid = next((payment for payment in unexplained if _may_be_for(payment, book, payee, telling[book])), None)
        why = _MAY_BE_PAID(amount=paid.amount, paid_on=paid.paid_on) if paid else why
        due.append(
            DueRefund(
                contract_id=book.contract_id,
                name=payees.holder_of(book),
                amount=amount,
                payee=payee,
                held_because=why,
                payment_id=paid.payment_id if paid else None,
                **(why.coded if why else {}),
            )
        )
    return due


def _may_be_for(payment: OutgoingPayment, book: Book, payee: Payee | None, amounts: set[Decimal]) -> bool:
    """Its statement may have come before the bill, or it went to an account that we did not know."""
    if payment.amount not in amounts:
        return payment.status == "waiting" and payment.customer_id == book.customer_id
    is_to_payee = payee is not None and payment.iban == payee.iban
    is_to_name = bool(names.words_of(payment.name or payment.reference) & names.words_of(payees.holder_of(book)))
    return payment.customer_id == book.customer_id or is_to_payee or is_to_name
