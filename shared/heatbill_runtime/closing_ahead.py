"""Warnings against closing a day or a period before it is over. Programs may do so, but it cannot be undone."""

from datetime import date, datetime

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.values import BERLIN

_DAY_AHEAD = Code(
    "day_closed_ahead",
    "{day:date} is not over yet; a closed day cannot be opened again, and its interest and reminders come too early",
)
_PERIOD_AHEAD = Code(
    "period_closed_ahead",
    "the period up to {last_day:date} is not over yet; its bills would be estimates, and can only be reversed",
)


def of_days(until: date) -> list[Message]:
    return [_DAY_AHEAD(day=until)] if until >= _today() else []


def of_period(last_day: date) -> list[Message]:
    """It may be billed on its last day, as when a meter is read at a move-out."""
    return [_PERIOD_AHEAD(last_day=last_day)] if last_day > _today() else []


def _today() -> date:
    return datetime.now(BERLIN).date()
