"""Which year a payment is an instalment for, where no plan tells.

A clerk may name the year. On an account that was taken over, the payment's day or the month that it names tells it,
until the first instalment is demanded here.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import takewhile

from heatbill_contracts.values import ZERO
from heatbill_receivables.account.debts import Debt
from heatbill_receivables.account.facts import Billed, Paid, PaidJointly
from heatbill_receivables.account.plans import is_month
from heatbill_receivables.account.steps import AccountReplay
from heatbill_receivables.account.write_offs import in_proportion

Payment = Paid | PaidJointly


def unbilled_day_meant(payment: Payment, accounts: Sequence[AccountReplay], owed: Sequence[Debt]) -> date | None:
    """A day of the period whose bill is to deduct it. None: the usual rules say where it goes."""
    if not all(map(is_month, payment.items)):
        return None
    day = date.fromisoformat(f"{payment.items[0]}-01") if payment.items else payment.day
    if payment.for_year:
        day = min(max(day, date(payment.for_year, 1, 1)), date(payment.for_year, 12, 31))
    elif not _is_by_old_plan(payment, accounts, owed):
        return None
    day = min(day, max(account.ends_on or date.max for account in accounts))
    return day if any(account.takes_instalment(day) for account in accounts) else None


def shares(amount: Decimal, day: date, accounts: Sequence[AccountReplay]) -> Iterator[tuple[AccountReplay, Decimal]]:
    """By the instalments that were taken over. Without any, the first contract that is supplied then gets it all."""
    takers = [account for account in accounts if account.takes_instalment(day)]
    weights = [_old_instalment(account) for account in takers]
    return zip(takers, in_proportion(amount, weights) if any(weights) else [amount], strict=False)


def _is_by_old_plan(payment: Payment, accounts: Sequence[AccountReplay], owed: Sequence[Debt]) -> bool:
    """A standing order goes on, and is not meant for a bill that was dated back to before it."""
    if not any(account.takeover for account in accounts):
        return False
    if any(item.kind == "instalment" for account in accounts for item in account.state.items.values()):
        return False
    instalments = [_old_instalment(account) for account in accounts]
    if payment.items or payment.amount in (*instalments, sum(instalments)):
        return True
    if any(debt.comes_to(payment.amount) for debt in owed) or payment.amount == sum(debt.total for debt in owed):
        return False
    return not any(_knew_an_open_bill(account, payment) for account in accounts)


def _knew_an_open_bill(account: AccountReplay, payment: Payment) -> bool:
    """Whether something is open, and a bill had been issued when the payment was booked, whatever their dates."""
    earlier = takewhile(lambda fact: (fact.kind, fact.id) != (payment.kind, payment.id), account.facts)
    was_billed = any(isinstance(fact, Billed) and fact.id in account.state.items for fact in earlier)
    return was_billed and any(item.is_asked_for for item in account.state.open_items())


def _old_instalment(account: AccountReplay) -> Decimal:
    return (account.takeover.instalment or ZERO) if account.takeover else ZERO
