"""Living through the facts and instalments of accounts, day by day."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from typing import Any, TypeGuard

from heatbill_receivables.account import (
    early_payments,
    first_instalments,
    old_balance,
    opening,
    payments,
    refunds,
    reminders,
)
from heatbill_receivables.account.editions import Edition
from heatbill_receivables.account.facts import (
    Billed,
    Cancelled,
    Collected,
    Credited,
    Decided,
    Paid,
    PaidJointly,
    Planned,
    Refunded,
    Reminded,
    Returned,
    Reversed,
    SetOff,
    TakenOver,
)
from heatbill_receivables.account.opening import YearsSum
from heatbill_receivables.account.plans import Demand
from heatbill_receivables.account.state import Rates, State
from heatbill_receivables.account.steps import AccountReplay, History, Release, Step

# A payment on the issue date is an instalment, and counts before a reminder.
_ORDER_IN_A_DAY: dict[type, int] = {
    TakenOver: -1,
    Demand: 0,
    Planned: 1,
    Paid: 2,
    PaidJointly: 2,
    YearsSum: 2,
    Returned: 3,
    Billed: 4,
    Credited: 4,
    Reversed: 4,
    Decided: 5,
    Refunded: 6,
    Collected: 7,
    Cancelled: 7,
    SetOff: 8,
    Reminded: 9,
    Release: 10,
}

_Turn = dict[AccountReplay, Any]
"""One step of one account, or a joint fact as each of its accounts has it."""


def replay(histories: Mapping[str, History], rates: Rates, through: date) -> dict[str, State]:
    """The accounts at the end of a day, by contract. Those that share a joint fact must be given together."""
    accounts = [AccountReplay(contract_id, histories[contract_id], rates, through) for contract_id in sorted(histories)]
    if len(accounts) == 1:
        first_instalments.receive(accounts[0])
    for turn in _turns(accounts):
        day = _step_of(turn).day
        for account in turn:
            account.state.accrue(day)
        _take(turn)
        for account in turn:
            account.end_step(day)
    for account in accounts:
        account.state.accrue(through)
        refunds.earmark(account)
    return {account.contract_id: account.state for account in accounts}


def _turns(accounts: list[AccountReplay]) -> list[_Turn]:
    own: list[_Turn] = []
    joint: dict[tuple[str, str], _Turn] = defaultdict(dict)
    for account in accounts:
        for step in account.steps:
            if isinstance(step, PaidJointly | SetOff) or _is_letter_to_customer(step):
                joint[step.kind, step.id][account] = step
            else:
                own.append({account: step})
    turns = own + [joint[key] for key in sorted(joint)]
    return sorted(turns, key=_in_time)


def _take(turn: _Turn) -> None:
    match _step_of(turn):
        case Paid() | PaidJointly():
            _pay(turn)
        case Refunded() as refund:
            [account] = turn
            refunds.refund(account, refund)
        case TakenOver() as takeover:
            [account] = turn
            old_balance.bring_forward(account, takeover)
        case YearsSum() as paid:
            [account] = turn
            opening.receive_sum(account.state, account.contract_id, paid)
        case SetOff():
            reminders.set_off(turn)
        case step if _is_letter_to_customer(step):
            reminders.charge_letter(turn)
        case Reminded():
            reminders.charge_by_item(turn)
        case step:
            [account] = turn
            account.apply(step)


def _pay(turn: _Turn) -> None:
    first, payment = next(iter(turn.items()))
    if payment.id in first.returned:
        payments.pass_through(first, payment)
    elif payment.edition >= Edition.PAYMENTS_BY_MEANING:
        payments.pay(turn)
    elif isinstance(payment, PaidJointly):
        early_payments.pay_jointly(turn)
    else:
        early_payments.pay(first, payment)


def _is_letter_to_customer(step: Step) -> TypeGuard[Reminded]:
    return isinstance(step, Reminded) and step.edition >= Edition.DUNNING_BY_CUSTOMER


def _step_of(turn: _Turn) -> Step:
    step: Step = next(iter(turn.values()))
    return step


def _in_time(turn: _Turn) -> tuple[date, int, bool, str, int]:
    """Payments and bills come by event, so their ids order them within a day, and not their arrival.

    A bill's credit notes and then its reversal follow that bill, before any later one.
    """
    step, is_after_bills = _step_of(turn), _follows_a_bill(turn)
    order = _ORDER_IN_A_DAY[Billed if is_after_bills else type(step)]
    if isinstance(step, Credited):
        return step.day, order, False, _by_number(step.item), 1
    if isinstance(step, Billed | Reversed):
        return step.day, order, False, _by_number(step.id), 2 if isinstance(step, Reversed) else 0
    return step.day, order, is_after_bills, step.id if isinstance(step, Paid | PaidJointly) else "", 0


def _by_number(number: str) -> str:
    """A series need not pad its numbers, and `9/26` comes before `10/26`."""
    return number.rjust(32)


def _follows_a_bill(turn: _Turn) -> bool:
    """A payment that was booked after a bill of its own day finds that bill open."""
    step = _step_of(turn)
    if not isinstance(step, Paid | PaidJointly) or step.edition < Edition.PAYMENTS_BY_MEANING:
        return False
    return any(account.bills_just_before(payment) for account, payment in turn.items())
