"""Living through an account's facts and instalments, day by day."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Literal, NamedTuple

from heatbill_contracts.values import ZERO
from heatbill_pricing.interest import Accrual
from heatbill_receivables.account import bills, decisions
from heatbill_receivables.account.facts import (
    FACTS,
    Billed,
    Collected,
    Decided,
    Fact,
    LateTerms,
    Paid,
    Planned,
    Refunded,
    Reminded,
    Returned,
    Reversed,
)
from heatbill_receivables.account.plans import Demand, demands, month_of
from heatbill_receivables.account.state import Cause, Item, Rates, State

KEPT_FOR_REPLACEMENT = timedelta(days=30)
"""So long, what was paid on a reversed bill is set against nothing else."""


class _Release(NamedTuple):
    day: date
    number: str


_Step = Fact | Demand | _Release
_ORDER_IN_A_DAY: dict[type, int] = {kind: rank for rank, kind in enumerate((Demand, *FACTS, _Release))}


def replay(facts: Sequence[Fact], ends_on: date | None, rates: Rates, through: date) -> State:
    """The account at the end of a day. `facts` are in the order in which they were recorded."""
    reversals = {fact.id: fact for fact in facts if isinstance(fact, Reversed)}
    # A replacement that has overtaken its reversal waits for it, or the same days would be owed twice.
    facts = [f for f in facts if not (isinstance(f, Billed) and f.replaces and f.replaces not in reversals)]
    for fact in facts:
        if isinstance(fact, Billed) and fact.occasion == "move_out" and fact.id not in reversals:
            ends_on = min(filter(None, (ends_on, fact.last_day)), default=None)
    known: list[_Step] = [*facts, *(_Release(each.day + KEPT_FOR_REPLACEMENT, each.id) for each in reversals.values())]
    steps = [step for step in known if step.day <= through]
    waiting = [step.day for step in known if step.day > through]
    for demand in demands(sorted((f for f in facts if isinstance(f, Planned)), key=lambda plan: plan.day), ends_on):
        if demand.day > through:
            waiting.append(demand.day)
            break
        steps.append(demand)
    run = _Replay(State(rates, next_change=min(waiting, default=None)), facts, ends_on)
    for step in sorted(steps, key=_in_time):
        run.state.accrue(step.day)
        run.apply(step)
        run.state.set_off_credit(step.day)
    run.state.accrue(through)
    return run.state


def _in_time(step: _Step) -> tuple[date, int, str, bool]:
    """Payments and bills come by event, so their ids order them within a day, and not their arrival."""
    if isinstance(step, Reversed):  # after its bill, and before any later one
        return step.day, _ORDER_IN_A_DAY[Billed], step.id, True
    return step.day, _ORDER_IN_A_DAY[type(step)], step.id if isinstance(step, Paid | Billed) else "", False


class _Replay:
    def __init__(self, state: State, facts: Sequence[Fact], ends_on: date | None) -> None:
        self.state, self.ends_on = state, ends_on
        self.returned = {fact.id: fact for fact in facts if isinstance(fact, Returned)}
        self.payments = {fact.id: fact for fact in facts if isinstance(fact, Paid)}
        self.debits = {fact.id: fact for fact in facts if isinstance(fact, Collected)}
        self.reminders = [fact for fact in facts if isinstance(fact, Reminded)]
        self.bills = {fact.id: fact for fact in facts if isinstance(fact, Billed)}
        self.reversed_on = {fact.id: fact.day for fact in facts if isinstance(fact, Reversed)}

    def apply(self, step: _Step) -> None:  # noqa: C901 (one case for each kind of step)
        match step:
            case Demand() if step.for_day > self.state.billed_through:
                self._fall_due(step)
            case Planned():
                self.state.has_plan = bool(step.amount)
            case Reversed() if step.id in self.state.items:
                bills.reverse(self.state, self.bills[step.id], step)
            case _Release():
                bills.release(self.state, step.number)
            case Paid():
                self._pay(step)
            case Returned():
                self._return(step)
            case Billed():
                self._bill(step)
            case Refunded():
                self._refund(step)
            case Decided() if step.item in self.state.items:
                decisions.decide(self.state, self.state.items[step.item], step)
            case Reminded() if step.item in self.state.items:
                decisions.charge_reminder(self.state, self.state.items[step.item], step)

    def _open(
        self, name: str, kind: Literal["bill", "instalment", "other"], due_on: date, late: LateTerms | None
    ) -> Item:
        debit = self.debits.get(name)
        if debit and not any(each.item == name and each.day <= debit.day for each in self.reminders):
            due_on = max(due_on, debit.collect_on)  # When to collect is our choice, and no delay of theirs.
        accrual = Accrual(late.points if late else ZERO, self.state.rates.base)
        item = Item(name, kind, due_on, accrual, accrued_through=due_on if late else date.max, collected=bool(debit))
        item.lump_sum = late.lump_sum if late else ZERO
        return self.state.items.setdefault(name, item)

    def _fall_due(self, demand: Demand) -> None:
        state, name = self.state, month_of(demand.for_day)
        item = self._open(name, "instalment", demand.day, demand.plan.late)
        item.principal, item.for_day = demand.plan.amount, demand.for_day
        state.post(Cause(demand.day, "instalment_due", name), "instalment", "demanded", item.principal, item)
        ahead = [each for each in state.advances if each.account == "prepaid"]
        for advance in sorted(ahead, key=lambda each: each.for_day is None):
            if (amount := min(advance.amount, item.principal)) and month_of(advance.for_day or demand.for_day) == name:
                state.advances.append(part := advance.take(amount))
                part.account, part.for_day = "demanded", demand.for_day
                item.principal -= amount
                state.post(Cause(demand.day, "set_off", name), "prepaid", "instalment", amount, item)

    def _pay(self, payment: Paid) -> None:
        """To the item that it names, else to the oldest due. One that finds no bill is an instalment paid ahead."""
        state, cause = self.state, Cause(payment.day, "payment", payment.id)
        if returned := self.returned.get(payment.id):
            return state.post(cause, "bank", "credit", ZERO if returned.was_mistake else payment.amount)
        heir = state.standing_for(payment.item) if payment.item in self.reversed_on else None
        if heir and (kept := state.unbilled.get(heir.name)) and not kept.is_released:
            kept.money += payment.amount
            return state.post(cause, "bank", "credit", payment.amount)
        for_day = payment.instalment_for
        if (
            payment.item
            and _is_month(payment.item)
            and payment.item >= month_of(payment.day)
            and payment.item not in state.items
        ):
            for_day = date.fromisoformat(f"{payment.item}-01")  # it names an instalment that is not due yet
        for_day = for_day if for_day and for_day > state.billed_through else None
        named = month_of(for_day) if for_day else heir.name if heir else payment.item
        items = [each for each in state.open_items() if each.name == named or not (each.disputed or for_day)]
        left = state.pay(cause, "bank", payment.amount, sorted(items, key=lambda each: (each.name != named, each.void)))
        was_for_a_bill = any(each.kind == "bill" for each in items) or (payment.item and not _is_month(payment.item))
        if was_for_a_bill or state.billed_through >= (self.ends_on or date.max):
            return state.add_credit(cause, "bank", left)
        return state.receive_instalment(cause, "bank", left, for_day)

    def _return(self, fact: Returned) -> None:
        state = self.state
        if (payment := self.payments.get(fact.id)) and not fact.was_mistake:
            state.post(Cause(fact.day, "payment_returned", fact.id), "credit", "bank", payment.amount)
        if item := state.standing_for(fact.item):
            item.came_back = True
        if fact.fee and fact.item not in self.reversed_on:
            item = (
                item or next(iter(state.open_items()), None) or self._open(f"fee {fact.day}", "other", fact.day, None)
            )
            item.fees += fact.fee
            state.post(Cause(fact.day, "returned_debit_fee", fact.id), "fees", "fee_income", fact.fee, item)

    def _bill(self, bill: Billed) -> None:
        void = bill.id in self.reversed_on
        item = self._open(bill.id, "bill", bill.due_on, None if void else bill.late)
        item.void, item.collectable = void, not void
        bills.charge(self.state, item, bill)
        for old in (self.state.items.get(number) for number in self.reversed_on):
            if old and old.replaced_by == bill.id and old.collected:  # That debit is with the bank, and pays this bill.
                item.collected |= not any(self._is_debit_of(each, old) for each in self.payments.values())

    def _is_debit_of(self, payment: Paid, item: Item) -> bool:
        return (
            payment.item == item.name and item.name in self.debits and payment.day >= self.debits[item.name].collect_on
        )

    def _refund(self, refund: Refunded) -> None:
        state, cause = self.state, Cause(refund.day, "refund", refund.id)
        from_credit = min(refund.amount, state.credit)
        state.credit, left = state.credit - from_credit, refund.amount - from_credit
        state.post(cause, "credit", "bank", from_credit)
        for kept in state.unbilled.values():
            amount = min(left, max(kept.worth, ZERO))
            kept.money, left = kept.money - amount, left - amount
            state.post(cause, "credit", "bank", amount)
        for advance in (each for each in reversed(state.advances) if each.account == "prepaid"):
            part = advance.take(min(advance.amount, left))
            left -= part.amount
            state.post(cause, "prepaid", "bank", part.amount, None, (part.vat_percent, part.vat))
        if left:  # The money that it gave back has since turned out not to be there.
            heirs = (state.standing_for(number) for number, day in self.reversed_on.items() if day == refund.day)
            item = next((each for each in heirs if each and each.name not in state.unbilled), None)
            item = item or self._open(f"refund {refund.day}", "other", refund.day, None)
            item.principal += left
            state.post(cause, "principal", "bank", left, item)


def _is_month(item: str) -> bool:
    return bool(re.fullmatch(r"20\d\d-(0[1-9]|1[0-2])", item))
