"""What a bill does to the instalment plan."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from heatbill_contracts import InvoiceIssued
from heatbill_contracts.receivables import RunningPlan
from heatbill_contracts.standing import OpenItem, Standing
from heatbill_contracts.values import ZERO
from heatbill_pricing.due_dates import instalment_days
from heatbill_pricing.rules import BillingRules


def is_corrected(plan: RunningPlan | None, reversed_bills: Sequence[InvoiceIssued]) -> bool:
    """Whether their replacement works out the instalments anew: one of them did, and no plan was made since."""
    planning = [bill for bill in reversed_bills if bill.next_instalment is not None]
    return any(plan is None or plan.plan_id == bill.number or plan.made_on < bill.issued_on for bill in planning)


def first_due_on(
    amount: Decimal, due_on: date, rules: BillingRules, per_year: int, corrected: RunningPlan | None
) -> date:
    """New instalments need as much notice as the bill. A correction downwards needs none."""
    since = due_on
    if corrected and corrected.next_due_on and amount <= corrected.next_amount:
        since = corrected.next_due_on
    return next(instalment_days(since, rules, per_year))[1]


def with_lowered_instalments(account: Standing, plan: RunningPlan, amount: Decimal) -> Standing:
    """Open instalments that the reversed bill set too high go down to this amount, and lose their interest and fees."""

    def lowered(item: OpenItem) -> OpenItem:
        excess = plan.demanded_by_reversed.get(item.item, ZERO) - amount
        if excess <= 0:
            return item
        return item.model_copy(update={"principal": max(item.principal - excess, ZERO), "interest": ZERO, "fees": ZERO})

    items = [item for item in map(lowered, account.open_items) if item.total]
    not_collected = [item.item for item in items if item.item in account.not_collected]
    return account.model_copy(update={"open_items": items, "not_collected": not_collected})


def next_to_pay(plan: RunningPlan | None, amount: Decimal | None, first_on: date | None) -> Decimal:
    """What is left to pay of the next instalment, given the bill's own: None keeps the plan, and 0 ends it."""
    if amount == 0:
        return ZERO
    demanded = amount if first_on else None
    if plan is None:
        return demanded or ZERO
    old_comes_first = plan.next_due_on and first_on and plan.next_due_on < first_on.replace(day=1)
    due = plan.next_amount if demanded is None or old_comes_first else demanded
    return max(ZERO, due - plan.paid_ahead)
