"""Paying credit back, and what of it is needed for something else."""

from datetime import date
from decimal import Decimal

from heatbill_contracts.values import ZERO
from heatbill_receivables.account.facts import Refunded, Returned
from heatbill_receivables.account.plans import demands
from heatbill_receivables.account.state import Cause
from heatbill_receivables.account.steps import AccountReplay


def refund(account: AccountReplay, fact: Refunded) -> None:
    state, cause = account.state, Cause(fact.day, "refund", fact.id)
    if returned := _return_of(account, fact):
        _pass_through(account, fact, returned)
    elif left := state.refund(cause, fact.amount):  # The money that it gave back has since turned out not to be there.
        heirs = (state.standing_for(number) for number, day in account.reversed_on.items() if day == fact.day)
        item = next((heir for heir in heirs if heir and heir.name not in state.unbilled), None)
        item = item or account.open(f"refund {fact.day}", "other", fact.day, None)
        item.principal += left
        state.post(cause, "principal", "bank", left, item)


def earmark(account: AccountReplay) -> None:
    """After the last step: notes what later refunds and the next instalment will take of the credit."""
    state = account.state
    later = (fact for fact in account.facts if isinstance(fact, Refunded) and fact.day > account.through)
    state.later_refunds = sum((fact.amount for fact in later if not _return_of(account, fact)), ZERO)
    if state.credit and not state.keeps_credit:
        state.credit_for_instalment = min(state.credit, _lacking_of_first_instalment(account, state.credit_since))


def _lacking_of_first_instalment(account: AccountReplay, after: date) -> Decimal:
    """Once it has fallen due, it has had its part."""
    state = account.state
    unbilled = (demand for demand in demands(account.plans, account.ends_on) if demand.for_day > state.billed_through)
    first = next((demand for demand in unbilled if demand.day > after), None)
    if first is None or first.day <= account.through:
        return ZERO
    ahead = sum(advance.amount for advance in state.paid_ahead() if advance.may_pay(first.for_day))
    return max(first.plan.amount - ahead, ZERO)


def _return_of(account: AccountReplay, fact: Refunded) -> Returned | None:
    """A payment may happen to have the same id, and the return is then that payment's."""
    return None if fact.id in account.payments else account.returned.get(fact.id)


def _pass_through(account: AccountReplay, fact: Refunded, returned: Returned) -> None:
    """One that came back leaves the credit as it was. The bank lacked it in between, unless it was a mistake."""
    if returned.was_mistake:
        return
    account.state.post(Cause(fact.day, "refund", fact.id), "credit", "bank", fact.amount)
    if returned.day <= account.through:
        account.state.post(Cause(returned.day, "refund", fact.id), "credit", "bank", -fact.amount)
