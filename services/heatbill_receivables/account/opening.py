"""What an account brings along from other books: a balance, and each year's sum of instalments."""

from collections.abc import Container, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import dropwhile
from typing import NamedTuple

from heatbill_contracts.ledger import OPENING
from heatbill_receivables.account.facts import Billed, Fact, TakenOver
from heatbill_receivables.account.state import Cause, State

BALANCE_REFERENCE = f"{OPENING}balance"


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
    cause = Cause(paid.day, "set_off", f"{OPENING}instalments/{paid.year}/{contract_id}")
    state.receive_instalment(cause, "bank", paid.amount, paid.day)


def cause_of_balance(takeover: TakenOver) -> Cause:
    return Cause(takeover.day, "set_off", BALANCE_REFERENCE)


def asking_bill(facts: Sequence[Fact], reversed_bills: Container[str]) -> Billed | None:
    """The first standing bill that shows the account and was issued since the old debt is known."""
    since_known = dropwhile(lambda fact: not (isinstance(fact, TakenOver) and fact.balance > 0), facts)
    bills = (fact for fact in since_known if isinstance(fact, Billed) and fact.id not in reversed_bills)
    return next((bill for bill in bills if bill.last_day or bill.is_one_off), None)
