"""A payment came back: all that it paid is open again. Its reason decides on the fee and on the mandate."""

from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager
from datetime import date
from decimal import Decimal
from typing import Annotated, NamedTuple

from pydantic import Field, StringConstraints

from heatbill_contracts import DebitReturned
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import ZERO, Day, Input, Text
from heatbill_pricing.sheets import Sheet
from heatbill_receivables import assigning, booking, books, mandates, rates, return_reasons
from heatbill_receivables.account.facts import Paid, PaidJointly, Returned, Reversed
from heatbill_receivables.account.items import seniority
from heatbill_receivables.book import Book
from heatbill_receivables.debits import cancelling
from heatbill_receivables.repository import debits, payments
from heatbill_receivables.tables import StoredPayment
from heatbill_receivables.tables.debits import StoredDebit
from heatbill_runtime.database import Work

_NOT_BOOKED = Code(
    "payment_not_booked", "{payment_id} is not booked; take the id from `heatbill payments list --contract ID`"
)
_BEFORE_PAYMENT = Code(
    "return_before_payment", "it cannot have come back on {day:date}, before it was paid on {paid_on:date}"
)


ReasonCode = Annotated[str, StringConstraints(to_upper=True, pattern=r"^[A-Za-z0-9]{4}$")]


class Return(Input):
    """A direct debit came back."""

    payment_id: Text
    reason: Text
    day: Day
    fee: bool = Field(default=True, description="Whether the sheet's fee is charged, if the customer is at fault.")
    reason_code: ReasonCode | None = Field(
        default=None, description="The bank's, such as AC04. Default: the one that `reason` names, if any."
    )


class _Outcome(NamedTuple):
    issued_on: date
    end_to_end_id: str | None
    reason_code: str | None
    mandate_suspended: bool


class _Part(NamedTuple):
    book: Book
    fact: Paid | PaidJointly

    @property
    def item(self) -> str | None:
        return self.fact.item if isinstance(self.fact, Paid) else None


async def record(work: Work, order: Return) -> None:
    stored = await assigning.locked(work, order.payment_id)
    if stored.contract_id is None:
        raise Refusal(_NOT_BOOKED(payment_id=order.payment_id))
    if order.day < stored.paid_on:
        raise Refusal(_BEFORE_PAYMENT(day=order.day, paid_on=stored.paid_on))
    if stored.status != "returned":
        code = order.reason_code or return_reasons.code_in(order.reason)
        await take_back(work, stored, order.day, Message(order.reason), reason_code=code, is_charged=order.fee)


async def take_back(
    work: Work,
    stored: StoredPayment,
    day: date,
    reason: Message,
    *,
    reason_code: str | None = None,
    is_reversal: bool = False,
    is_charged: bool = True,
    known_on: date | None = None,
) -> None:
    """The fee is that of the oldest item that was not reversed, and is booked on it.

    `is_reversal`: our own bank has undone its entry. `known_on`: the bank has told us ahead of the day.
    """
    stored.status, stored.note, stored.code, stored.params = "returned", reason, reason.code, reason.params
    debit = await debits.stored(work, stored.payment.end_to_end_id)
    if is_reversal or (debit and debit.status == "rejected"):
        return await _reverse(work, stored, debit, day, reason)
    sheets = await rates.sheets(work)
    is_charged = is_charged and return_reasons.costs_a_fee(reason_code)
    async with _parts_of(work, stored) as unordered:
        parts = sorted(unordered, key=lambda part: _seniority(part, day))
        owed = (part for part in parts if is_charged and not part.book.has(Reversed, part.item or ""))
        bearer = next(owed, None)
        fees = [_fee(part, day, sheets) if part is bearer else ZERO for part in parts]
        for part, fee in zip(parts, fees, strict=True):
            part.book.add(Returned(id=part.fact.id, day=day, item=part.item, fee=fee, reason=reason, **reason.coded))
    told_on = min(day, known_on or day)
    is_suspended = debit is not None and await _note_return(work, debit, parts, reason_code, told_on)
    outcome = _Outcome(told_on, debit.end_to_end_id if debit else None, reason_code, is_suspended)
    return await work.publish(_events(stored, outcome, list(zip(parts, fees, strict=True))))


async def _reverse(work: Work, stored: StoredPayment, debit: StoredDebit | None, day: date, reason: Message) -> None:
    """It is none of the customer's doing: no fee, no letter, and a debit's items are collected again."""
    async with _parts_of(work, stored) as parts:
        for book, fact in parts:
            book.add(Returned(id=fact.id, day=day, fee=ZERO, reason=reason, **reason.coded))
    if debit and debit.status == "submitted":
        debit.status = "reversed"
        await cancelling.free_items(work, list((await debits.by_id(work, [debit.end_to_end_id])).values()))


@asynccontextmanager
async def _parts_of(work: Work, stored: StoredPayment) -> AsyncIterator[list[_Part]]:
    """With their accounts, to change."""
    contract_ids = await payments.contracts_of(work, stored)
    async with books.changing(work, contract_ids) as loaded:
        yield list(map(_Part._make, booking.facts_of(stored, [loaded[contract_id] for contract_id in contract_ids])))


async def _note_return(work: Work, debit: StoredDebit, parts: Sequence[_Part], code: str | None, day: date) -> bool:
    """Returns whether the mandate is suspended now. It is not if the customer has given a new account meanwhile."""
    debit.status, debit.reason_code = "returned", code
    debit.suspends_from = day if return_reasons.suspends_mandate(code) else None
    states = await mandates.states(work, (part.book.contract for part in parts if part.book.contract))
    return any(state.suspensions for state in states.values())


def _seniority(part: _Part, day: date) -> tuple[date, bool, str]:
    item = part.book.state(day).items.get(part.item or "")
    return seniority(item.due_on if item else date.max, item.kind if item else "other", part.book.contract_id)


def _fee(part: _Part, day: date, sheets: Mapping[str, Sheet]) -> Decimal:
    payer = part.book.payer_of(part.item, day) or part.book.known_contract
    return rates.fees_on(day, sheets.get(payer.price_sheet)).returned_debit


def _events(stored: StoredPayment, outcome: _Outcome, parts: Sequence[tuple[_Part, Decimal]]) -> list[DebitReturned]:
    """One for each item of a debit. A joint payment names no items, so it is told of once."""
    parts = parts[:1] if isinstance(parts[0][0].fact, PaidJointly) else parts
    return [
        DebitReturned(
            contract_id=part.book.contract_id,
            customer=(part.book.payer_of(part.item) or part.book.known_contract).customer,
            supply_address=part.book.contract.supply_address if part.book.contract else None,
            payment_id=stored.payment_id,
            item=part.item,
            amount=part.fact.amount,
            fee=fee,
            debit_items=len(parts),
            debit_total=stored.payment.amount,
            **outcome._asdict(),
        )
        for part, fee in parts
    ]
