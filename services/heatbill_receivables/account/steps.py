"""One account in a replay: the steps that it goes through, and what those do that concern it alone."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from itertools import takewhile
from operator import attrgetter
from typing import Any, NamedTuple

from heatbill_contracts.standing import OLD_BALANCE
from heatbill_contracts.values import ONE_DAY, ZERO, year_after
from heatbill_pricing.interest import Accrual
from heatbill_receivables.account import bills, decisions, opening
from heatbill_receivables.account.facts import (
    Billed,
    Cancelled,
    Collected,
    Credited,
    Decided,
    Fact,
    LateTerms,
    Paid,
    PaidJointly,
    Planned,
    Refunded,
    Reminded,
    Returned,
    Reversed,
    TakenOver,
)
from heatbill_receivables.account.items import Item, ItemKind
from heatbill_receivables.account.opening import YearsSum
from heatbill_receivables.account.plans import Demand, demands, month_of
from heatbill_receivables.account.state import Cause, Rates, State

KEPT_FOR_REPLACEMENT = timedelta(days=30)
"""So long, what was paid on a reversed bill is set against nothing else."""

_PAYMENTS = (Paid, PaidJointly)
_DAY = attrgetter("day")


class History(NamedTuple):
    facts: Sequence[Fact]
    """In the order in which they were recorded."""
    ends_on: date | None


class Release(NamedTuple):
    """The day on which a reversed bill stops waiting for its replacement."""

    day: date
    number: str


Step = Fact | Demand | Release | YearsSum


class AccountReplay:
    def __init__(self, contract_id: str, history: History, rates: Rates, through: date) -> None:
        of_kind: dict[type, list[Any]] = defaultdict(list)
        for fact in history.facts:
            of_kind[type(fact)].append(fact)
        self.takeover = opening.last_takeover(of_kind[TakenOver])
        self.contract_id, self.through = contract_id, through
        self.state = State(rates, is_taken_over=self.takeover is not None)
        self.reversed_on: dict[str, date] = {fact.id: fact.day for fact in of_kind[Reversed]}
        self.cancelled: set[str] = {fact.id for fact in of_kind[Cancelled]}
        self.facts = list(filter(self._counts, history.facts))
        self.returned: dict[str, Returned] = {fact.id: fact for fact in of_kind[Returned]}
        self.payments = {fact.id: fact for fact in self.facts if isinstance(fact, _PAYMENTS)}
        self.debits: list[Collected] = sorted(filter(self._counts, of_kind[Collected]), key=_DAY)
        self.reminders: list[Reminded] = of_kind[Reminded]
        self.bills: dict[str, Billed] = {fact.id: fact for fact in filter(self._counts, of_kind[Billed])}
        self.plans: list[Planned] = sorted(of_kind[Planned], key=_DAY)
        self.ends_on = self._end_of_supply(history.ends_on)
        self.steps = self._steps(map(self._within_its_bills_life, self.facts) if of_kind[Credited] else self.facts)
        self._foreseen: dict[int, list[Demand]] = {}

    @property
    def is_fully_billed(self) -> bool:
        return self.state.billed_through >= (self.ends_on or date.max)

    def takes_instalment(self, for_day: date) -> bool:
        """Whether a bill is still to come for that day."""
        return self.state.billed_through < for_day <= (self.ends_on or date.max)

    def apply(self, step: Step) -> None:
        match step:
            case Demand() if step.for_day > self.state.billed_through:
                self._fall_due(step)
            case Planned():
                self.state.has_plan = bool(step.amount)
            case Reversed() if step.id in self.state.items:
                bills.reverse(self.state, self.bills[step.id], step)
            case Release():
                bills.release(self.state, step.number)
            case Credited() if step.item in self.state.items:
                bills.credit(self.state, self.state.items[step.item], step)
            case Collected() if step.item in self.state.items:
                self._collect_again(self.state.items[step.item], step)
            case Returned():
                self._return(step)
            case Billed():
                self._bill(step)
            case Decided() if step.item in self.state.items:
                decisions.decide(self.state, self.state.items[step.item], step)

    def end_step(self, day: date) -> None:
        self.state.set_off_credit(day)
        for item in self.state.items.values():
            item.note_arrears(day)

    def coming_instalments(self, payment: Fact) -> list[Demand]:
        """Those of the year after it, by the plans made before it, so that a later plan moves no payment."""
        day, plans = payment.day, [plan for plan in self.plans if self.precedes(plan, payment)]
        if len(plans) not in self._foreseen:
            horizon = year_after(self.through)
            foreseen = takewhile(lambda demand: demand.day <= horizon, demands(plans, self.ends_on))
            self._foreseen[len(plans)] = list(foreseen)
        last_day, billed_through = year_after(day), self.state.billed_through
        unbilled = (demand for demand in self._foreseen[len(plans)] if demand.for_day > billed_through)
        return [demand for demand in unbilled if day < demand.day <= last_day]

    def precedes(self, fact: Fact, other: Fact) -> bool:
        """By their days, and within a day as they were recorded."""
        if fact.day != other.day:
            return fact.day < other.day
        return self.facts.index(fact) < self.facts.index(other)

    def bills_just_before(self, payment: Fact) -> list[Billed]:
        """Those of its own day that were issued before it was booked, and so do not show it as an instalment."""
        return [bill for bill in self.bills.values() if bill.day == payment.day and self.precedes(bill, payment)]

    def _counts(self, fact: Fact) -> bool:
        """A replacement that has overtaken its reversal waits, or the same days would be owed twice."""
        if isinstance(fact, Billed):
            return fact.replaces is None or fact.replaces in self.reversed_on
        return not (fact.id in self.cancelled and isinstance(fact, Collected | Refunded))

    def _within_its_bills_life(self, fact: Fact) -> Fact:
        """A credit note counts no sooner than its bill, and no later than the reversal that takes back both."""
        if not isinstance(fact, Credited) or fact.item not in self.bills:
            return fact
        day = min(max(fact.day, self.bills[fact.item].day), self.reversed_on.get(fact.item, date.max))
        return fact.model_copy(update={"day": day})

    def _end_of_supply(self, ends_on: date | None) -> date | None:
        standing = (bill for bill in self.bills.values() if bill.id not in self.reversed_on)
        move_outs = [bill.last_day for bill in standing if bill.occasion == "move_out"]
        return min(filter(None, [ends_on, *move_outs]), default=None)

    def _steps(self, facts: Iterable[Fact]) -> list[Step]:
        """Those up to `through`. The day of the next one is noted in the state."""
        releases = (Release(day + KEPT_FOR_REPLACEMENT, number) for number, day in self.reversed_on.items())
        known: list[Step] = [*facts, *releases]
        known += opening.sums(self.takeover, self.ends_on) if self.takeover else ()
        for demand in demands(self.plans, self.ends_on):
            known.append(demand)
            if demand.day > self.through:
                break
        self.state.next_change = min((step.day for step in known if step.day > self.through), default=None)
        return [step for step in known if step.day <= self.through]

    def _debits_of(self, name: str) -> list[Collected]:
        return [debit for debit in self.debits if debit.item == name]

    def open(self, name: str, kind: ItemKind, due_on: date, late: LateTerms | None) -> Item:
        opened_on = self.bills[name].day if kind == "bill" else due_on
        debit = next(iter(self._debits_of(name)), None)
        if debit and not any(name in reminder.items and reminder.day <= debit.day for reminder in self.reminders):
            due_on = max(due_on, debit.collect_on)  # When to collect is our choice, and no delay of theirs.
        accrual = Accrual(late.points if late else ZERO, self.state.rates.base)
        item = Item(name, kind, opened_on, due_on, accrual, accrued_through=due_on if late else date.max)
        item.collected_on = debit.day if debit else None
        item.lump_sum = late.lump_sum if late else ZERO
        item.spared_through = self.takeover.dunning_from - ONE_DAY if self.takeover else date.min
        return self.state.items.setdefault(name, item)

    def _fall_due(self, demand: Demand) -> None:
        state, name = self.state, month_of(demand.for_day)
        item = self.open(name, "instalment", demand.day, demand.plan.late)
        item.principal = item.demanded = demand.plan.amount
        item.for_day, item.plan_id = demand.for_day, demand.plan.id
        state.post(Cause(demand.day, "instalment_due", name), "instalment", "demanded", item.principal, item)
        for advance in sorted(state.paid_ahead(), key=lambda advance: advance.for_day is None):
            if (amount := min(advance.amount, item.principal)) and advance.may_pay(demand.for_day):
                state.advances.append(part := advance.take(amount))
                part.account, part.for_day = "demanded", demand.for_day
                item.principal -= amount
                state.post(Cause(demand.day, "set_off", name), "prepaid", "instalment", amount, item)

    def _collect_again(self, item: Item, debit: Collected) -> None:
        """An item whose debit came back is ours to collect once more."""
        if item.came_back_on and debit is not self._debits_of(item.name)[0]:
            item.collected_on, item.came_back_on = debit.day, None

    def _return(self, fact: Returned) -> None:
        state = self.state
        if item := state.standing_for(fact.item):
            item.came_back_on = item.came_back_on or fact.day
        if fact.fee and fact.item not in self.reversed_on:
            oldest = next(iter(state.open_items()), None)
            item = item or oldest or self.open(f"fee {fact.day}", "other", fact.day, None)
            item.fees += fact.fee
            state.post(Cause(fact.day, "returned_debit_fee", fact.id), "fees", "fee_income", fact.fee, item)

    def _bill(self, bill: Billed) -> None:
        void = bill.id in self.reversed_on
        item = self.open(bill.id, "bill", bill.due_on, None if void else bill.late)
        item.void, item.collectable = void, not void
        item.spared_through = max(item.spared_through, bill.late_after or date.min)
        if (old_balance := self.state.items.get(OLD_BALANCE)) and old_balance.asked_by == bill.id:
            old_balance.awaits_bill = False
        bills.charge(self.state, item, bill)
        for old in (self.state.items.get(number) for number in self.reversed_on):
            if old and old.replaced_by == bill.id and self._is_with_the_bank(old):  # That debit pays this bill.
                item.collected_on = old.collected_on

    def _is_with_the_bank(self, item: Item) -> bool:
        debit = next(reversed(self._debits_of(item.name)), None)
        paid_on = (paid.day for paid in self.payments.values() if isinstance(paid, Paid) and paid.item == item.name)
        return item.collected and not (debit and any(day >= debit.collect_on for day in paid_on))
