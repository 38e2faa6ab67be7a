"""With `mail.hold_runs`, a run's bills stay in the house, and out of the portal, until a clerk releases them."""

from collections.abc import Mapping

from pydantic import Field

from heatbill_contracts import InvoiceIssued
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem, Refusal, refuse
from heatbill_contracts.values import Input, Period
from heatbill_notifications.document import Document
from heatbill_notifications.repository import documents, holds
from heatbill_notifications.status import NO_SUCH_DOCUMENT, MessageId
from heatbill_runtime.database import Work
from heatbill_utility import Utility

_NOTHING_HELD = Code("nothing_to_release", "no document of the run for {period} waits to be released")
_NOT_HELD = Code("document_not_held", "{message_id} does not wait to be released")


class LeaveOut(Input):
    message_ids: list[MessageId] = Field(min_length=1, max_length=10_000)
    undo: bool = Field(default=False, description="Take them in again, for the run's next release.")


def run_that_holds(document: Document, utility: Utility) -> Period | None:
    """As in billing, a move-out or an interim bill cuts its run short."""
    bill = document.about
    if not (utility.mail.hold_runs and isinstance(bill, InvoiceIssued) and bill.kind == "heat"):
        return None
    if bill.occasion == "period":
        return bill.period
    return Period(first_day=bill.period.first_day, last_day=bill.supplied.last_day)


async def release(work: Work, run: Period) -> int:
    """All that is held by now and not left out. A bill that is issued later waits for a release of its own."""
    released = await holds.release(work, run)
    if not released:
        raise Refusal(_NOTHING_HELD(period=run.in_words))
    return released


async def leave_out(work: Work, order: LeaveOut) -> None:
    known = await documents.existing(work, order.message_ids)
    changed = await holds.change(work, order.message_ids, "held" if order.undo else "left_out")
    refuse(
        [
            Problem("", (_NOT_HELD if message_id in known else NO_SUCH_DOCUMENT)(message_id=message_id))
            for message_id in order.message_ids
            if message_id not in changed
        ]
    )


async def keep_with_bills(work: Work, bill_ids: Mapping[str, str], *, are_reversals: bool) -> None:
    """`bill_ids` names the bill of each new correction, which must not reach the customer before it.

    A bill that is reversed before it has left need not leave at all, and neither need its reversal.
    """
    joined = await holds.join_bills(work, bill_ids)
    if joined and are_reversals:
        await holds.change(work, [*joined, *joined.values()], "left_out")
