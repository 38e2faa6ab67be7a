"""A refund on its account: booked, cancelled, or come back."""

from collections.abc import Sequence
from datetime import date

from pydantic import Field

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import ZERO, Day, Input, Text
from heatbill_receivables import books
from heatbill_receivables.account.facts import Cancelled, Fact, Refunded, Returned
from heatbill_receivables.repository import refunds
from heatbill_receivables.tables.bank import StoredRefund
from heatbill_runtime.database import Work

_NO_SUCH_REFUND = Code("no_such_refund", "there is no refund {refund_id} that could come back")


class RefundReturn(Input):
    """The money came back, or the bank refused this one transfer."""

    refund_id: Text = Field(description="From the list of refunds.")
    day: Day
    reason: Text


async def book(work: Work, rows: Sequence[StoredRefund]) -> None:
    """The account says to which IBAN it went, which needs no translation."""
    work.session.add_all(rows)
    facts = [Refunded(id=row.fact_id, day=row.pay_on, amount=row.amount, reason=row.iban or "") for row in rows]
    await _add(work, rows, facts)


async def cancel(work: Work, rows: Sequence[StoredRefund]) -> None:
    await _add(work, rows, [Cancelled(id=row.fact_id, day=row.pay_on) for row in rows])
    for row in rows:
        row.status = "cancelled"


async def take_back(work: Work, rows: Sequence[StoredRefund], day: date, reason: Message) -> None:
    """The credit is due again, and goes to that account only if a clerk gives it anew."""
    facts = [
        Returned(id=row.fact_id, day=max(day, row.pay_on), fee=ZERO, reason=reason, **reason.coded) for row in rows
    ]
    await _add(work, rows, facts)
    for row in rows:
        row.status = "returned"
        await refunds.forget_account(work, row.iban or "")


async def record_return(work: Work, order: RefundReturn) -> None:
    await work.advisory_lock("accounts")
    row = await work.session.get(StoredRefund, order.refund_id)
    if row is None or row.status == "cancelled":
        raise Refusal(_NO_SUCH_REFUND(refund_id=order.refund_id))
    if row.status != "returned":
        await take_back(work, [row], order.day, Message(order.reason))


async def _add(work: Work, rows: Sequence[StoredRefund], facts: Sequence[Fact]) -> None:
    pairs = list(zip(rows, facts, strict=True))
    for start in range(0, len(pairs), work.batch_size):
        batch = pairs[start : start + work.batch_size]
        async with books.changing(work, (row.contract_id for row, _ in batch)) as loaded:
            for row, fact in batch:
                loaded[row.contract_id].add(fact)
