"""Making and ending a repayment agreement. It books nothing: the items stay due, and reminders and debits pause."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from math import ceil
from typing import Self
from uuid import uuid4

from pydantic import Field, model_validator

from heatbill_contracts.dunning import Repayment, RepaymentAgreed
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_contracts.receivables import OverdueItem
from heatbill_contracts.values import ZERO, Day, Id, PositiveAmount, Text, year_after
from heatbill_pricing.rules import BillingRules
from heatbill_receivables.account import repayments
from heatbill_receivables.dunning import orders
from heatbill_receivables.dunning.debtors import Debtor
from heatbill_receivables.repository import dunning as stored
from heatbill_receivables.tables.dunning import Agreement
from heatbill_runtime.database import Work

MAX_REPAYMENTS = 60

_PARTS_OR_AMOUNT = Code("repayments_or_amount", "give either the number of repayments or the amount of each")
_NOTHING_TO_REPAY = Code("nothing_to_repay", "nothing is open, apart from what is disputed or in a debit file")
_TOO_MANY = Code(
    "too_many_repayments", "{total:number} EUR would take {parts} repayments, and the most are {max_parts}"
)
_TOO_SMALL = Code("repayments_too_small", "{total:number} EUR cannot be split into {parts} repayments")
_BAD_START = Code("first_repayment_out_of_range", "the first repayment must be due within a year from {today:date}")
_ID_TAKEN = Code("agreement_id_taken", "the id {agreement_id} is that of an agreement with another customer")
_NO_AGREEMENT = Code("no_repayment_agreement", "there is no repayment agreement with the customer {customer_id}")


class AgreementOrder(orders.Order):
    id: Id = Field(default_factory=lambda: str(uuid4()), description="Sent again under it, nothing happens twice.")
    first_due_on: Day
    parts: int | None = Field(default=None, ge=1, le=MAX_REPAYMENTS, description="How many monthly repayments.")
    amount: PositiveAmount | None = Field(default=None, description="Of each, instead of `parts`.")
    reason: Text

    @model_validator(mode="after")
    def _is_split_one_way(self) -> Self:
        if (self.parts is None) == (self.amount is None):
            raise ValueError(_PARTS_OR_AMOUNT())
        return self


async def agree(work: Work, order: AgreementOrder) -> RepaymentAgreed:
    """For all that is open, due or not, which no debit then takes. It takes the place of an earlier one."""
    await work.advisory_lock("accounts")
    if known := await work.session.get(Agreement, order.id):
        if known.customer_id != order.customer_id:
            raise Refusal(_ID_TAKEN(agreement_id=order.id))
        return known.agreement
    day = await orders.today(work, order.day)
    if not day <= order.first_due_on <= year_after(day):
        raise Refusal(_BAD_START(today=day))
    async with orders.changing(work, [order.customer_id], day) as debtors:
        debtor, items = _first_who_owes(work, debtors, day)
    agreement = RepaymentAgreed(
        agreement_id=order.id,
        contract_id=items[0].contract_id,
        customer=debtor.addressee(items[0].contract_id),
        supply_address=items[0].supply_address,
        issued_on=day,
        items=items,
        repayments=_schedule(order, sum((item.total for item in items), ZERO), work.utility.billing),
    )
    await stored.end_agreement(work, order.customer_id)
    row = {"agreement_id": order.id, "customer_id": order.customer_id, "reason": order.reason, "ended": False}
    await work.insert(Agreement, [row | {"agreement": agreement}])
    await stored.stop_waiting(work, [order.customer_id])
    await work.publish([agreement])
    return agreement


async def end(work: Work, customer_id: str) -> None:
    """Reminders go on from where they were."""
    if not await stored.end_agreement(work, customer_id):
        raise Refusal(_NO_AGREEMENT(customer_id=customer_id))


def _first_who_owes(work: Work, debtors: Sequence[Debtor], day: date) -> tuple[Debtor, list[OverdueItem]]:
    for debtor in debtors:
        if claims := debtor.dunning(day, work.utility).repayable():
            return debtor, debtor.lines(claims, day)
    raise Refusal(_NOTHING_TO_REPAY())


def _schedule(order: AgreementOrder, total: Decimal, rules: BillingRules) -> list[Repayment]:
    parts = ceil(total / order.amount) if order.amount else order.parts or 1
    if parts > MAX_REPAYMENTS:
        raise Refusal(_TOO_MANY(total=total, parts=parts, max_parts=MAX_REPAYMENTS))
    if not (amount := order.amount or repayments.equal_part(total, parts)):
        raise Refusal(_TOO_SMALL(total=total, parts=parts))
    return repayments.schedule(total, parts, amount, order.first_due_on, rules)
