"""Carrying out an order to credit part of a bill."""

from typing import NamedTuple

from sqlmodel import select

from heatbill_billing import credit_note, credit_notes, editions, invoices
from heatbill_billing.credit_note import Credit, CreditInputs
from heatbill_billing.order_forms import CreditOrder
from heatbill_billing.parties import with_number
from heatbill_billing.reversals import NO_SUCH_BILL
from heatbill_billing.tables import CreditNote, Invoice, Reversal
from heatbill_contracts import InvoiceCredited, InvoiceIssued, StandingStated
from heatbill_contracts.billing import VatTotal, not_credited
from heatbill_contracts.customers import Contract, Customer
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_runtime.database import Work
from heatbill_settings import pins

_REVERSED = Code("credit_of_reversed_bill", "{number} was reversed by {reversal}, so nothing of it can be credited")
_BEFORE_ISSUE = Code("credit_before_issue", "{number} was issued on {day:date}, and cannot be credited before")


class Checked(NamedTuple):
    bill: InvoiceIssued
    left: list[VatTotal]
    credit: Credit


async def check(work: Work, order: CreditOrder) -> Checked:
    """Refuses an order that the bill, as it stands now, does not allow."""
    if (stored := await work.session.get(Invoice, order.number)) is None:
        raise Refusal(NO_SUCH_BILL(numbers=[order.number]))
    bill = stored.event
    if reversal := (await work.session.exec(select(Reversal.number).filter_by(original=bill.number))).first():
        raise Refusal(_REVERSED(number=bill.number, reversal=reversal))
    if order.issued_on < bill.issued_on:
        raise Refusal(_BEFORE_ISSUE(number=bill.number, day=bill.issued_on))
    left = not_credited(bill, await credit_notes.of_bill(work, bill.number))
    return Checked(bill, left, credit_note.priced(order, left, bill.supplied))


async def issue(work: Work, order: CreditOrder, stated: StandingStated) -> InvoiceCredited:
    bill, left, _ = await check(work, order)
    inputs = CreditInputs(
        edition=editions.CURRENT,
        order=order,
        left=left,
        customer=_addressee(bill, stated.contract),
        account=stated.account,
        direct_debit=stated.direct_debit,
        settings_id=await pins.pin(work),
    )
    event = credit_note.compute(await invoices.take_number(work, order.issued_on.year), inputs, bill)
    keys = {"number": event.number, "original": bill.number, "contract_id": bill.contract_id}
    await work.insert(CreditNote, [{**keys, "order_id": order.order_id, "event": event, "inputs": inputs}])
    await work.publish([event])
    return event


def _addressee(bill: InvoiceIssued, contract: Contract | None) -> Customer:
    """Whom the bill was addressed to, where they live now."""
    billed = with_number(bill.customer, bill.contract_id)
    return contract.customer if contract and contract.customer_number == billed.customer_id else billed
