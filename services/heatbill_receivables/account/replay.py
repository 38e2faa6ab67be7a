"""Living through an account's facts and instalments, day by day."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Literal

from heatbill_contracts.values import ZERO
from heatbill_pricing.interest import Accrual
from heatbill_receivables.account import decisions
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
)
from heatbill_receivables.account.plans import Demand, demands, month_of
from heatbill_receivables.account.state import Cause, Item, Rates, State

_ORDER_IN_A_DAY: dict[type, int] = {kind: rank for rank, kind in enumerate((Demand, *FACTS))}


def replay(facts: Sequence[Fact], ends_on: date | None, rates: Rates, through: date) -> State:
    """The account at the end of a day. `facts` are in the order in which they were recorded."""
    steps: list[Fact | Demand] = [fact for fact in facts if fact.day <= through]
    waiting = [fact.day for fact in facts if fact.day > through]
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


def _in_time(step: Fact | Demand) -> tuple[date, int, str]:
    """Payments and bills come by event, so their ids order them within a day, and not their arrival."""
    return step.day, _ORDER_IN_A_DAY[type(step)], step.id if isinstance(step, Paid | Billed) else ""


class _Replay:
    def __init__(self, state: State, facts: Sequence[Fact], ends_on: date | None) -> None:
        self.state, self.ends_on = state, ends_on
        self.returned = {fact.id: fact for fact in facts if isinstance(fact, Returned)}
        self.payments = {fact.id: fact for fact in facts if isinstance(fact, Paid)}
        self.debits = {fact.id: fact for fact in facts if isinstance(fact, Collected)}
        self.reminders = [fact for fact in facts if isinstance(fact, Reminded)]

    def apply(self, step: Fact | Demand) -> None:
        match step:
            case Demand() if step.for_day > self.state.billed_through:
                self._fall_due(step)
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
        for_day = payment.instalment_for
        if (
            payment.item
            and _is_month(payment.item)
            and payment.item >= month_of(payment.day)
            and payment.item not in state.items
        ):
            for_day = date.fromisoformat(f"{payment.item}-01")  # it names an instalment that is not due yet
        for_day = for_day if for_day and for_day > state.billed_through else None
        named = month_of(for_day) if for_day else payment.item
        items = [each for each in state.open_items() if each.name == named or not (each.disputed or for_day)]
        left = state.pay(cause, "bank", payment.amount, sorted(items, key=lambda each: each.name != named))
        was_for_a_bill = any(each.kind == "bill" for each in items) or (payment.item and not _is_month(payment.item))
        if was_for_a_bill or state.billed_through >= (self.ends_on or date.max):
            return state.add_credit(cause, "bank", left)
        return state.receive_instalment(cause, "bank", left, for_day)

    def _return(self, fact: Returned) -> None:
        state = self.state
        if (payment := self.payments.get(fact.id)) and not fact.was_mistake:
            state.post(Cause(fact.day, "payment_returned", fact.id), "credit", "bank", payment.amount)
        named = state.items.get(fact.item or "")
        if item := state.items[named.replaced_by] if named and named.replaced_by else named:
            item.came_back = True
        if fact.fee:
            item = (
                item or next(iter(state.open_items()), None) or self._open(f"fee {fact.day}", "other", fact.day, None)
            )
            item.fees += fact.fee
            state.post(Cause(fact.day, "returned_debit_fee", fact.id), "fees", "fee_income", fact.fee, item)

    def _bill(self, bill: Billed) -> None:
        """A heat bill deducts the instalments that were received, and takes the place of those that were not.

        What was received is taken from the replay and not from the bill, so the account is right
        also when a payment turns up late, or comes back after the bill has deducted it.
        """
        state = self.state
        item = self._open(bill.id, "bill", bill.due_on, bill.late)
        item.principal, item.vat_totals = sum((each.net + each.vat for each in bill.vat_totals), ZERO), bill.vat_totals
        state.post(Cause(bill.day, "bill", bill.id), "principal", "sales", item.principal, item)
        if (last_day := bill.last_day) is None:
            item.collectable = False  # The mandate is the heat customer's, and was given for heat.
            return
        state.billed_through, state.keeps_credit = max(state.billed_through, last_day), bill.keeps_credit
        for old in state.items.values():
            if old.for_day and old.for_day <= last_day and not old.replaced_by:
                state.post(
                    Cause(bill.day, "instalment_replaced", bill.id), "demanded", "instalment", old.principal, old
                )
                old.principal, old.replaced_by = ZERO, bill.id
        cause = Cause(bill.day, "instalments_deducted", bill.id)
        for advance in (each for each in state.advances if each.is_for(last_day)):
            part = advance.take(min(advance.amount, item.principal))
            item.principal -= part.amount
            state.post(cause, part.account, "principal", part.amount, item, (part.vat_percent, part.vat))
            state.post(cause, advance.account, "credit", advance.amount, None, (advance.vat_percent, advance.vat))
            state.credit += advance.amount
        state.advances = [each for each in state.advances if not each.is_for(last_day)]

    def _refund(self, refund: Refunded) -> None:
        state, cause = self.state, Cause(refund.day, "refund", refund.id)
        from_credit = min(refund.amount, state.credit)
        state.credit, left = state.credit - from_credit, refund.amount - from_credit
        state.post(cause, "credit", "bank", from_credit)
        for advance in (each for each in reversed(state.advances) if each.account == "prepaid"):
            part = advance.take(min(advance.amount, left))
            left -= part.amount
            state.post(cause, "prepaid", "bank", part.amount, None, (part.vat_percent, part.vat))
        if left:  # The money that it gave back has since turned out not to be there.
            item = self._open(f"refund {refund.day}", "other", refund.day, None)
            item.principal += left
            state.post(cause, "principal", "bank", left, item)


def _is_month(item: str) -> bool:
    return bool(re.fullmatch(r"20\d\d-(0[1-9]|1[0-2])", item))
