"""Which items are reminded on a day. No level is skipped, and two reminders are never close together."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from heatbill_receivables.account.state import Item, State


def due_for_reminder(
    state: State, day: date, *, after_days: Sequence[int], days_between: int, smallest: Decimal, we_collect: bool
) -> Iterator[Item]:
    """`we_collect`: there is a mandate. What we collect is reminded only once a debit has come back."""
    for item in state.open_items():
        level = len(item.reminder_fees)
        if (
            level < len(after_days)
            and (day - item.due_on).days >= after_days[level]
            and (item.reminded_on is None or (day - item.reminded_on).days >= days_between)
            and item.principal >= smallest
            and not (item.disputed or item.void)
            and (item.came_back or not (item.collected or (we_collect and item.collectable)))
        ):
            yield item
