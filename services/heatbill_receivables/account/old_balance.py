"""The balance that an account brings along from other books. It bears no VAT here: those books have declared it."""

from datetime import date
from itertools import dropwhile

from heatbill_contracts.standing import OLD_BALANCE
from heatbill_receivables.account.facts import Billed, TakenOver
from heatbill_receivables.account.state import Cause
from heatbill_receivables.account.steps import AccountReplay


def bring_forward(account: AccountReplay, takeover: TakenOver) -> None:
    """An old credit is there at once. An old debt takes the terms of the bill that asks for it."""
    if takeover is not account.takeover:  # A corrected list has replaced it.
        return
    cause = Cause(takeover.day, "opening_balance", "opening/")
    if takeover.balance <= 0:
        account.state.add_credit(cause, "opening", -takeover.balance)
        return
    if bill := _asking_bill(account):
        item = account.open(OLD_BALANCE, "other", bill.due_on, bill.late)
        item.asked_by, item.spared_through = bill.id, max(item.spared_through, bill.late_after or date.min)
    else:
        item = account.open(OLD_BALANCE, "other", takeover.day, None)
    item.opened_on, item.principal, item.awaits_bill = takeover.day, takeover.balance, True
    account.state.post(cause, "principal", "opening", item.principal, item)


def _asking_bill(account: AccountReplay) -> Billed | None:
    """The first standing bill that shows the account, and was issued since the old debt is known."""
    since_known = dropwhile(lambda fact: not (isinstance(fact, TakenOver) and fact.balance > 0), account.facts)
    bills = (fact for fact in since_known if isinstance(fact, Billed) and fact.id not in account.reversed_on)
    return next((bill for bill in bills if bill.last_day or bill.is_one_off), None)
