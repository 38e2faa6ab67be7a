"""Which reminders wait for a clerk, since nobody may have looked at the bank yet, or since a setting says so."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from heatbill_contracts.messages import Code, Message
from heatbill_receivables.bank import coverage
from heatbill_receivables.reminding import Draft
from heatbill_receivables.repository import dunning as stored
from heatbill_receivables.tables.dunning import Day, WaitsFor
from heatbill_runtime.database import Work
from heatbill_utility import ReceivablesRules

MAX_GAP_DAYS = 3
"""A server may be off over a weekend."""

_MESSAGES: dict[WaitsFor, Code] = {
    "approval": Code("reminders_wait_for_approval", "reminders wait for a clerk's approval"),
    "gap": Code(
        "reminders_wait_after_gap",
        "reminders wait since no days were closed for a while; book what has been paid, then approve them",
    ),
    "statement": Code(
        "reminders_wait_for_statement",
        "reminders wait since the last bank statement is older than the due date; import a newer one, or approve them",
    ),
}


@dataclass(frozen=True)
class Gate:
    """What holds on one day that is being closed."""

    rules: ReceivablesRules
    after_gap: bool = False
    last_statement_day: date | None = None

    def holds(self, drafts: Sequence[Draft]) -> WaitsFor | None:
        """Why one customer's letters wait. None if they go out."""
        if not drafts:
            return None
        if self.rules.approve_reminders:
            return "approval"
        if self.after_gap:
            return "gap"
        if self.last_statement_day and self.last_statement_day < max(map(self._due_on, drafts)):
            return "statement"
        return None

    def _due_on(self, draft: Draft) -> date:
        """Of the newest item that is reason for a letter. One that has only just fallen due is merely listed."""
        days = [item.due_on for _, item in draft.letter.overdue]
        late_by = draft.day - timedelta(days=self.rules.reminder_days[0])
        return max((day for day in days if day <= late_by), default=min(days))


async def gate_of(work: Work, day: Day) -> Gate:
    """Whoever closes a day by hand knows what is booked. A gap lasts until its reminders have been dealt with."""
    if not day.scheduled:
        return Gate(work.utility.receivables)
    after_gap = day.after_gap or "gap" in await stored.reasons_for_waiting(work)
    return Gate(work.utility.receivables, after_gap, await coverage.last_statement_day(work))


async def warnings(work: Work) -> list[Message]:
    return [_MESSAGES[reason]() for reason in await stored.reasons_for_waiting(work)]
