"""What an account brings along from other books: the takeover that counts, and each year's sum of instalments."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from heatbill_receivables.account.facts import Fact, TakenOver
from heatbill_receivables.account.state import Cause, State


class YearsSum(NamedTuple):
    """The instalments of one year, received at once."""

    day: date
    year: int
    amount: Decimal


def last_takeover(facts: Sequence[Fact]) -> TakenOver | None:
    """A corrected list replaces the one before, so nothing is counted twice."""
    return next((fact for fact in reversed(facts) if isinstance(fact, TakenOver)), None)


def sums(takeover: TakenOver, ends_on: date | None) -> Iterator[YearsSum]:
    """Each on its year's last day, or on the last of supply, so that a final bill finds it."""
    for year, amount in sorted(takeover.instalments_paid.items()):
        yield YearsSum(min(date(year, 12, 31), ends_on or date.max), year, amount)


def receive_sum(state: State, contract_id: str, paid: YearsSum) -> None:
    """It holds VAT like any instalment, for the bill to deduct. Billing deducts an id once among all contracts."""
    cause = Cause(paid.day, "opening_instalments", f"opening/{paid.year}/{contract_id}")
    state.receive_instalment(cause, "opening", paid.amount, paid.day)
