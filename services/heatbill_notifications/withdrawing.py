"""Stopping a letter that has become untrue. Its withdrawal may arrive before it, and is kept for that."""

from collections.abc import Sequence

from heatbill_contracts import DebitCancelled, ReminderWithdrawn
from heatbill_notifications import debit_notices, writing
from heatbill_notifications.repository import withdrawals
from heatbill_runtime.database import Work


async def withdraw_reminders(work: Work, events: Sequence[ReminderWithdrawn]) -> None:
    await withdrawals.add(work, [_letter_id(event) for event in events])


async def cancel_debits(work: Work, events: Sequence[DebitCancelled]) -> None:
    """Only a customer who was told of the debit is told that it will not come."""
    by_notice = {debit_notices.announcement_id(event.end_to_end_id): event for event in events}
    await withdrawals.add(work, list(by_notice))
    told = await withdrawals.already_delivered(work, list(by_notice))
    await writing.write(work, [writing.draft_for(by_notice[message_id], work.utility) for message_id in told])


def _letter_id(event: ReminderWithdrawn) -> str:
    if event.notice_id:
        return f"cut-off-{event.notice_id}"
    return f"reminder-{writing.reminder_key(event.contract_id, event.item, event.issued_on)}"
