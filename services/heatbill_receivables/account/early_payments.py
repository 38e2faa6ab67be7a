"""Where a payment goes that was recorded before `Edition.PAYMENTS_BY_MEANING`. These rules must not change."""

from collections.abc import Iterator, Mapping
from datetime import date

from heatbill_receivables.account import debts
from heatbill_receivables.account.debts import Debt
from heatbill_receivables.account.facts import Paid, PaidJointly
from heatbill_receivables.account.payments import cause_of
from heatbill_receivables.account.plans import is_month, month_of
from heatbill_receivables.account.state import State
from heatbill_receivables.account.steps import AccountReplay


def pay(account: AccountReplay, payment: Paid) -> None:
    """To the item that it names, else to the oldest due. One that finds no bill is an instalment paid ahead."""
    state, cause = account.state, cause_of(account, payment)
    heir = state.standing_for(payment.item) if payment.item in account.reversed_on else None
    if heir and (kept := state.unbilled.get(heir.name)) and not kept.is_released:
        kept.money += payment.amount
        return state.post(cause, "bank", "credit", payment.amount)
    for_day = _month_paid_by(payment, state)
    named = month_of(for_day) if for_day else heir.name if heir else payment.item
    items = [item for item in state.open_items() if item.name == named or not (item.disputed or for_day)]
    left = state.pay(cause, "bank", payment.amount, sorted(items, key=lambda item: (item.name != named, item.void)))
    was_for_a_bill = any(item.kind == "bill" for item in items) or (payment.item and not is_month(payment.item))
    if was_for_a_bill or account.is_fully_billed:
        return state.add_credit(cause, "bank", left)
    return state.receive_instalment(cause, "bank", left, for_day)


def pay_jointly(facts: Mapping[AccountReplay, PaidJointly]) -> None:
    """First what it is meant for, then the oldest due. What is left is kept where the next instalments will need it."""
    first, payment = next(iter(facts.items()))
    owed = sorted((debt for account in facts for debt in _debts_of(account, facts[account])), key=debts.by_age)
    payable = [debt for debt in owed if debt.name not in facts[debt.account].spared and not debt.is_disputed]
    meant = debts.named(payment.items, owed) or debts.of_amount(payment.amount, payment.day, payable)
    finds_something_open = any(debt.for_day is None for debt in [*meant, *payable])
    left = payment.amount
    for debt in dict.fromkeys([*meant, *payable]):
        if not left:
            break
        amount, state, cause = min(left, debt.total), debt.account.state, cause_of(debt.account, payment)
        left -= amount
        if debt.item:
            state.pay(cause, "bank", amount, [debt.item])
        elif debt.for_day and (debt in meant or not finds_something_open):
            state.receive_instalment(cause, "bank", amount, debt.for_day)
        else:
            state.add_credit(cause, "bank", amount)
    keeper = next((account for account in facts if not account.is_fully_billed), first)
    if finds_something_open or keeper.is_fully_billed:
        return keeper.state.add_credit(cause_of(keeper, payment), "bank", left)
    return keeper.state.receive_instalment(cause_of(keeper, payment), "bank", left, None)


def _month_paid_by(payment: Paid, state: State) -> date | None:
    """A day of the unbilled month that it is given for, or that it names before that instalment is due."""
    for_day, name = payment.instalment_for, payment.item or ""
    if is_month(name) and name >= month_of(payment.day) and name not in state.items:
        for_day = date.fromisoformat(f"{name}-01")
    return for_day if for_day and for_day > state.billed_through else None


def _debts_of(account: AccountReplay, payment: PaidJointly) -> Iterator[Debt]:
    yield from debts.open_items(account)
    yield from _bills_of_the_day(account, payment)
    yield from debts.coming_instalments(account, payment)


def _bills_of_the_day(account: AccountReplay, payment: PaidJointly) -> Iterator[Debt]:
    """They are replayed after the day's payments, and will each find their share as credit."""
    state = account.state
    for bill in account.bills_just_before(payment):
        unpaid = bill.gross - state.credit
        if bill.last_day:
            unpaid -= sum(paid.amount for paid in filter(state.settles(bill.last_day, bill.occasion), state.advances))
            unpaid -= sum(item.principal for item in state.open_items() if item.kind == "instalment")
        if unpaid > 0:
            yield Debt(account, bill.id, "bill", bill.due_on, unpaid, unpaid)
