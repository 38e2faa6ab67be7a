"""Reminders that a clerk sends: one now, or those that have waited."""

from collections.abc import Sequence
from datetime import date

from pydantic import BaseModel, Field

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import Id, Input
from heatbill_receivables import rates, reminding
from heatbill_receivables.account.dunning import Dunning
from heatbill_receivables.dunning import orders, stops
from heatbill_receivables.dunning.debtors import Debtor
from heatbill_receivables.reminding import Draft
from heatbill_receivables.repository import dunning as stored
from heatbill_runtime.database import Work

_REMINDED_TODAY = Code("reminded_today", "a reminder to this customer is dated {day:date} already")
_LAST_IS_OUT = Code(
    "last_reminder_is_out", "the third reminder is out; announce a cut-off, or hand the claims over for collection"
)
_NOTHING_TO_REMIND_OF = Code(
    "nothing_to_remind_of",
    "less than {smallest:number} EUR is overdue, apart from what is disputed, to be debited or being repaid as agreed",
)


class Approval(Input):
    customer_ids: list[Id] | None = Field(
        default=None, min_length=1, max_length=10_000, description="Left out: all whose reminders wait."
    )


class Sent(BaseModel):
    reminders: int


async def remind_now(work: Work, order: orders.Order) -> Sent:
    """The next letter, without waiting for its day. It costs and counts like any other."""
    day = await orders.today(work, order.day)
    async with orders.changing(work, [order.customer_id], day) as debtors:
        if not (drafts := reminding.drafts(debtors, day, work.utility, Dunning.letter_now)):
            raise Refusal(_why_none(work, debtors, day))
        await _issue(work, drafts)
    await stored.stop_waiting(work, [order.customer_id])
    return Sent(reminders=len(drafts))


async def approve(work: Work, approval: Approval) -> Sent:
    """The letters are written anew, so whoever has paid in the meantime gets none."""
    day, sent = await orders.today(work), 0
    customer_ids = list(dict.fromkeys(approval.customer_ids or await stored.waiting_after(work, "", None)))
    for start in range(0, len(customer_ids), work.batch_size):
        batch = customer_ids[start : start + work.batch_size]
        waiting = await stored.waiting_among(work, batch)
        async with orders.changing(work, batch, day) as debtors:
            drafts = reminding.drafts(
                [debtor for debtor in debtors if debtor.customer_id in waiting], day, work.utility
            )
            await _issue(work, drafts)
        await stored.stop_waiting(work, batch)
        sent += len(drafts)
    return Sent(reminders=sent)


async def _issue(work: Work, drafts: Sequence[Draft]) -> None:
    sheets = await rates.sheets(work)
    await work.publish([reminding.issue(draft, sheets, work.utility) for draft in drafts])


def _why_none(work: Work, debtors: Sequence[Debtor], day: date) -> Message:
    standings = [debtor.dunning(day, work.utility) for debtor in debtors]
    if any(debtor.stop for debtor in debtors):
        return stops.IS_STOPPED()
    if any(dunning.is_escalated() for dunning in standings):
        return _LAST_IS_OUT()
    if any(dunning.was_reminded_today() for dunning in standings):
        return _REMINDED_TODAY(day=day)
    return _NOTHING_TO_REMIND_OF(smallest=work.utility.receivables.smallest_reminded)
