"""A repayment agreement (Ratenzahlung): its schedule, and how far the debtor has come with it."""

from collections.abc import Iterable
from datetime import date
from decimal import ROUND_DOWN, Decimal

from heatbill_contracts.dunning import Repayment, RepaymentAgreed
from heatbill_contracts.values import CENT, ZERO
from heatbill_pricing.due_dates import working_day_from
from heatbill_pricing.months import days_in_month
from heatbill_pricing.rules import BillingRules
from heatbill_receivables.account.items import Claim


def equal_part(total: Decimal, parts: int) -> Decimal:
    return (total / parts).quantize(CENT, ROUND_DOWN)


def schedule(total: Decimal, parts: int, amount: Decimal, first_due_on: date, rules: BillingRules) -> list[Repayment]:
    """One a month, on a working day. The last takes what is left."""
    amounts = [amount] * (parts - 1) + [total - amount * (parts - 1)]
    return [
        Repayment(due_on=working_day_from(_months_after(first_due_on, months), rules), amount=part)
        for months, part in enumerate(amounts)
    ]


def due_after(agreement: RepaymentAgreed, day: date) -> Decimal:
    return sum((repayment.amount for repayment in agreement.repayments if repayment.due_on > day), ZERO)


def left_to_repay(agreement: RepaymentAgreed, claims: Iterable[Claim]) -> Decimal:
    """The agreed sum less what has been paid on its items. Interest that has run since is not part of it."""
    agreed = {(line.contract_id, line.item): line for line in agreement.items}
    left = ZERO
    for contract_id, item in claims:
        if line := agreed.get((contract_id, item.name)):
            interest_since = item.accrual.total - sum(span.interest for span in line.spans)
            left += item.total - max(interest_since, ZERO)
    return left


def covers(agreement: RepaymentAgreed, claim: Claim) -> bool:
    return any(line.item == claim.item.name and line.contract_id == claim.contract_id for line in agreement.items)


def _months_after(day: date, months: int) -> date:
    years, month = divmod(day.month - 1 + months, 12)
    first = date(day.year + years, month + 1, 1)
    return first.replace(day=min(day.day, days_in_month(first)))
