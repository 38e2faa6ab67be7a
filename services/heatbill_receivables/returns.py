"""A payment came back: all that it paid is open again, with one fee."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from pydantic import Field

from heatbill_contracts import DebitReturned
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import ZERO, Day, Input, Text
from heatbill_pricing.sheets import Sheet
from heatbill_receivables import assigning, booking, books, rates, return_reasons
from heatbill_receivables.account.facts import Paid, PaidJointly, Returned, Reversed
from heatbill_receivables.account.items import seniority
from heatbill_receivables.book import Book
from heatbill_receivables.repository import debits, payments
from heatbill_receivables.tables import StoredPayment
from heatbill_runtime.database import Work

_NOT_BOOKED = Code(
    "payment_not_booked", "{payment_id} is not booked; take the id from `heatbill payments list --contract ID`"
)
_BEFORE_PAYMENT = Code(
    "return_before_payment", "it cannot have come back on {day:date}, before it was paid on {paid_on:date}"
)


class Return(Input):
    """A direct debit came back."""

    payment_id: Text
    reason: Text
    day: Day
    fee: bool = Field(default=True, description="Whether the sheet's fee is charged.")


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
        await take_back(work, stored, order.day, Message(order.reason), is_charged=order.fee)


async def take_back(
    work: Work,
    stored: StoredPayment,
    day: date,
    reason: Message,
    *,
    reason_code: str | None = None,
    is_reversal: bool = False,
    is_charged: bool = True,
) -> None:
    """The fee is that of the oldest item that was not reversed, and is booked on it."""
    is_charged = is_charged and not is_reversal and return_reasons.costs_a_fee(reason_code)
    sheets, contract_ids = await rates.sheets(work), await payments.contracts_of(work, stored)
    async with books.changing(work, contract_ids) as loaded:
        facts = booking.facts_of(stored, [loaded[contract_id] for contract_id in contract_ids])
        parts = sorted(map(_Part._make, facts), key=lambda part: _seniority(part, day))
        owed = (part for part in parts if is_charged and not part.book.has(Reversed, part.item or ""))
        bearer = next(owed, None)
        fees = [_fee(part, day, sheets) if part is bearer else ZERO for part in parts]
        for part, fee in zip(parts, fees, strict=True):
            part.book.add(Returned(id=part.fact.id, day=day, item=part.item, fee=fee, reason=reason, **reason.coded))
    our_id = next(iter(await debits.by_id(work, [stored.payment.end_to_end_id])), None)
    await work.publish(_events(stored, our_id, day, list(zip(parts, fees, strict=True))))
    stored.status, stored.note, stored.code, stored.params = "returned", reason, reason.code, reason.params


def _seniority(part: _Part, day: date) -> tuple[date, bool, str]:
    item = part.book.state(day).items.get(part.item or "")
    return seniority(item.due_on if item else date.max, item.kind if item else "other", part.book.contract_id)


def _fee(part: _Part, day: date, sheets: Mapping[str, Sheet]) -> Decimal:
    payer = part.book.payer_of(part.item, day) or part.book.known_contract
    return rates.fees_on(day, sheets.get(payer.price_sheet)).returned_debit


def _events(
    stored: StoredPayment, end_to_end_id: str | None, day: date, parts: Sequence[tuple[_Part, Decimal]]
) -> list[DebitReturned]:
    """One for each item of a debit. A joint payment names no items, so it is told of once."""
    parts = parts[:1] if isinstance(parts[0][0].fact, PaidJointly) else parts
    return [
        DebitReturned(
            contract_id=part.book.contract_id,
            customer=(part.book.payer_of(part.item) or part.book.known_contract).customer,
            supply_address=part.book.contract.supply_address if part.book.contract else None,
            issued_on=day,
            payment_id=stored.payment_id,
            end_to_end_id=end_to_end_id,
            item=part.item,
            amount=part.fact.amount,
            fee=fee,
            debit_items=len(parts),
            debit_total=stored.payment.amount,
        )
        for part, fee in parts
    ]
