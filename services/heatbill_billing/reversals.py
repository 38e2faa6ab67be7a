"""A bill is never changed. It is reversed in full, with its credit notes, and its days may then be billed again."""

from collections import defaultdict
from datetime import date

from pydantic import Field
from sqlmodel import delete, select

from heatbill_billing import correction_warnings, credit_notes, invoices, runs, waiting_lines, years
from heatbill_billing.correction_warnings import Warned
from heatbill_billing.holds import Held
from heatbill_billing.parties import Party, with_number
from heatbill_billing.tables import (
    BilledDays,
    BilledRegister,
    DeductedInstalment,
    Invoice,
    Reversal,
)
from heatbill_contracts import InvoiceIssued, InvoiceReversed, PeriodClosed
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal, checked
from heatbill_contracts.values import Day, Id, Input, Text
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work

NO_SUCH_BILL = Code("no_such_bill", "there is no bill {numbers}")
BILL_REVERSED = Code("bill_reversed", "its bill {number} was reversed; close the period again")
_BEFORE_ISSUE = Code("reversal_before_issue", "{number} was issued on {day:date}, and cannot be reversed before")
_BUILT_ON = Code("bill_is_built_on", "the bill {later} builds on {number}; reverse both")
_BUILT_ON_BY_SEVERAL = Code("bill_is_built_on_by_several", "the bills {later} build on {number}; reverse them all")
_NOT_REBILLED = {
    "connection": Code(
        "connection_not_rebilled", "{number} is for a connection; reverse it without rebilling, and accept a new quote"
    ),
    "one_off": Code(
        "one_off_not_rebilled", "{number} is a one-off invoice; reverse it without rebilling, and charge anew"
    ),
}


class ReversalOrder(Input):
    numbers: list[Id] = Field(min_length=1, max_length=1_000, description="Give bills that share a register together.")
    issued_on: Day
    reason: Text
    rebill: bool = False


class Reversed(Warned):
    reversals: list[InvoiceReversed]
    closings: list[PeriodClosed] = Field(description="Published, to bill the days again.")


async def reverse(work: Work, order: ReversalOrder) -> Reversed:
    """A bill that is reversed already stays as it is, so the same order can be given again."""
    await work.advisory_lock("issuing")
    stored = (await work.session.exec(select(Invoice).where(among(Invoice.number, order.numbers)))).all()
    if unknown := set(order.numbers) - {bill.number for bill in stored}:
        raise Refusal(NO_SUCH_BILL(numbers=sorted(unknown)))
    in_order = sorted(stored, key=lambda bill: (bill.event.supplied.first_day, bill.number))
    reversals = [await _reverse(work, bill.event, order) for bill in reversed(in_order)][::-1]
    by_period = defaultdict(list)
    for bill in in_order if order.rebill else ():
        by_period[bill.contract_id, bill.event.kind, bill.event.period].append(bill)
    closings = [await _closing_again(work, bills, order.issued_on) for bills in by_period.values()]
    for closing in closings:
        await runs.close(work, closing)
    warnings = correction_warnings.of_reversals(reversals)
    return Reversed(reversals=reversals, closings=closings, warning_messages=warnings)


async def _reverse(work: Work, bill: InvoiceIssued, order: ReversalOrder) -> InvoiceReversed:
    if known := (await work.session.exec(select(Reversal).filter_by(original=bill.number))).first():
        return known.event
    notes = await credit_notes.of_bill(work, bill.number)
    day, number = max([(bill.issued_on, bill.number), *((note.issued_on, note.number) for note in notes)])
    if order.issued_on < day:
        raise Refusal(_BEFORE_ISSUE(number=number, day=day))
    event = InvoiceReversed(
        number=await invoices.take_number(work, order.issued_on.year),
        contract_id=bill.contract_id,
        customer=with_number(bill.customer, bill.contract_id),  # whom the bill was addressed to
        issued_on=order.issued_on,
        reason=order.reason,
        original=bill,
        credit_notes=notes,
    )
    work.session.add(Reversal(number=event.number, original=bill.number, contract_id=bill.contract_id, event=event))
    if bill.kind == "heat":
        await _free_days(work, bill)
    await work.publish([event])
    return event


async def _free_days(work: Work, bill: InvoiceIssued) -> None:
    later = [other.number for other in await invoices.following(work, bill) if _builds_on(other, bill)]
    if len(later) > 1:
        raise Refusal(_BUILT_ON_BY_SEVERAL(later=later, number=bill.number))
    if later:
        raise Refusal(_BUILT_ON(later=later[0], number=bill.number))
    for table in (BilledDays, DeductedInstalment, BilledRegister):
        await work.session.exec(delete(table).filter_by(number=bill.number))
    await waiting_lines.free(work, bill)
    hold = Held.because(BILL_REVERSED(number=bill.number), bill.contract_id, Party.of_bill(bill))
    await runs.hold_again(work, bill.supplied, hold)


def _builds_on(later: InvoiceIssued, bill: InvoiceIssued) -> bool:
    """A bill has priced the days of all earlier ones in its billing year, and taken off what they charged."""
    return (years.start_of(later) or later.period.first_day) <= bill.supplied.first_day


async def _closing_again(work: Work, bills: list[Invoice], issued_on: date) -> PeriodClosed:
    """A contract's bills of one period become one."""
    last = bills[-1]
    if last.closing_id is None:
        raise Refusal(_NOT_REBILLED[last.event.kind](number=last.number))
    prices = await invoices.prices_of(work, bills)
    fee = any(fixed.closing.interim_fee for fixed in prices.values())
    anew = {"issued_on": issued_on, "contract_ids": [last.contract_id], "interim_fee": fee, "release": True}
    return checked(PeriodClosed, **prices[last.closing_id].closing.model_dump(exclude={"closing_id"}) | anew)
