"""Every issued bill and credit note computed again from its stored inputs, and the numbers checked for gaps.

Facts are compared and wording is not, so that a better sentence never puts an old bill in doubt.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, Self
from uuid import UUID

from pydantic import BaseModel

from heatbill_billing import credit_note, credit_notes, invoices
from heatbill_billing.numbering.repository import irregular_numbers
from heatbill_billing.tables import CreditNote, Invoice
from heatbill_contracts import InvoiceCredited, InvoiceIssued, PricesFixed
from heatbill_contracts.billing import not_credited
from heatbill_contracts.messages import Code, Coded, Message
from heatbill_contracts.problems import Refusal, several
from heatbill_pricing.hold import Hold
from heatbill_runtime.database import Work

_NUMBER_MISSING = Code("bill_number_missing", "this number is missing")
_NUMBER_NOT_GIVEN_OUT = Code("bill_number_not_given_out", "this number was never given out")
_NUMBER_USED_TWICE = Code("bill_number_used_twice", "this number is used twice")
_NOT_RECOMPUTED = Code("bill_not_recomputed", "it cannot be computed again: {reason}")
_LIST_DIFFERS = Code("bill_list_differs", "its {name:field} differ")
_FACT_DIFFERS = Code("bill_fact_differs", "its {name:field} is {issued:number}, but comes to {computed:number}")
_REVERSAL_DIFFERS = Code("reversal_differs", "it differs from {number}")
_CREDITS_TOO_MUCH = Code("credit_notes_exceed_bill", "with it, more is credited than {number} charged")

Document = InvoiceIssued | InvoiceCredited

_WORDING: dict[str, Any] = {
    "lines": {"__all__": {"calculation", "label", "unit"}},
    "comparison": {"__all__": {"reason", "label"}},
}


class Finding(Coded):
    number: str
    cause: str

    @classmethod
    def of(cls, number: str, cause: Message) -> Self:
        return cls(number=number, cause=cause, **cause.coded)

    def __str__(self) -> str:
        return f"{self.number}: {self.cause}"


class Verification(BaseModel):
    bills: int = 0
    reversals: int = 0
    credit_notes: int = 0
    findings: list[Finding] = []


async def verify(work: Work) -> Verification:
    result = Verification()
    for number, uses, was_given_out in await irregular_numbers(work):
        result.findings.append(Finding.of(number, _irregularity(uses, was_given_out)))
    async for batch in invoices.in_batches(work):
        prices = await invoices.prices_of(work, batch)
        result.bills += len(batch)
        result.findings += [Finding.of(bill.number, cause) for bill in batch if (cause := _fault_in(bill, prices))]
    notes: dict[str, list[InvoiceCredited]] = defaultdict(list)
    for stored, credited in await credit_notes.with_their_bills(work):
        result.credit_notes += 1
        notes[credited.number].append(stored.event)
        if cause := _fault_in_credit_note(stored, credited, notes[credited.number]):
            result.findings.append(Finding.of(stored.number, cause))
    for reversal, bill in await invoices.reversed_bills(work):
        result.reversals += 1
        if differences(bill, reversal.original) or reversal.credit_notes != notes[bill.number]:
            result.findings.append(Finding.of(reversal.number, _REVERSAL_DIFFERS(number=bill.number)))
    result.findings.sort(key=str)
    return result


def differences(issued: Document, again: Document) -> list[Message]:
    if issued == again:
        return []
    facts, facts_again = issued.model_dump(exclude=_WORDING), again.model_dump(exclude=_WORDING)
    return [_difference(name, issued, again) for name in facts if facts[name] != facts_again[name]]


def _difference(name: str, issued: Document, again: Document) -> Message:
    if isinstance(getattr(issued, name), list):
        return _LIST_DIFFERS(name=name)
    return _FACT_DIFFERS(name=name, issued=getattr(issued, name), computed=getattr(again, name))


def _fault_in(stored: Invoice, prices: Mapping[UUID | None, PricesFixed]) -> Message | None:
    try:
        found = differences(stored.event, invoices.computed_again(stored, prices))
    except Hold as hold:
        return _NOT_RECOMPUTED(reason=hold.message)
    return several(found) if found else None


def _fault_in_credit_note(stored: CreditNote, bill: InvoiceIssued, so_far: Sequence[InvoiceCredited]) -> Message | None:
    """`so_far` are the bill's credit notes up to this one."""
    try:
        again = credit_note.compute(stored.number, stored.inputs, bill)
    except Refusal as refusal:
        return _NOT_RECOMPUTED(reason=refusal.message)
    if found := differences(stored.event, again.model_copy(update={"event_id": stored.event.event_id})):
        return several(found)
    rates = {total.percent for total in again.vat_totals}
    if any(min(left.net, left.vat) < 0 for left in not_credited(bill, so_far) if left.percent in rates):
        return _CREDITS_TOO_MUCH(number=bill.number)
    return None


def _irregularity(uses: int, was_given_out: bool) -> Message:
    if not uses:
        return _NUMBER_MISSING()
    return _NUMBER_USED_TWICE() if was_given_out else _NUMBER_NOT_GIVEN_OUT()
