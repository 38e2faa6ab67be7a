"""What is paid before anything else happens on an account is an instalment, since there is nothing else to pay.

`payments.pay` comes to the same. But these are nearly all the steps of a first run, and need no search for debts.
"""

from datetime import date
from operator import attrgetter

from heatbill_receivables.account.editions import Edition
from heatbill_receivables.account.facts import Paid
from heatbill_receivables.account.state import Cause
from heatbill_receivables.account.steps import AccountReplay, Step


def receive(account: AccountReplay) -> None:
    """Takes them out of the account's steps."""
    if account.plans or account.takeover or account.returned:
        return
    plain: list[Paid] = []
    others: list[Step] = []
    for step in account.steps:
        if isinstance(step, Paid) and _names_nothing(step):
            plain.append(step)
        else:
            others.append(step)
    history_starts_on = min((step.day for step in others), default=date.max)
    for paid in sorted(plain, key=attrgetter("day", "id")):
        if paid.day < history_starts_on:
            account.state.receive_instalment(Cause(paid.day, "payment", paid.id), "bank", paid.amount, None)
        else:
            others.append(paid)
    account.steps = others


def _names_nothing(paid: Paid) -> bool:
    names = paid.item or paid.later_items or paid.instalment_for or paid.for_year
    return not names and paid.edition >= Edition.PAYMENTS_BY_MEANING
