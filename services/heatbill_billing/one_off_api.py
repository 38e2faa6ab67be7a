"""The routes for one-off invoices, lines on the next bill, and credit notes."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter
from sqlmodel import select

from heatbill_billing import credit_notes, orders, waiting_lines
from heatbill_billing.numbering.paging import page_of_events
from heatbill_billing.order_forms import ChargeOrder, CreditOrder
from heatbill_billing.reversals import NO_SUCH_BILL
from heatbill_billing.tables import SCHEMA, CreditNote, Invoice
from heatbill_contracts import InvoiceCredited
from heatbill_contracts.messages import Code
from heatbill_contracts.values import Day, Id
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import Page, Paging, Window, found, transaction

_NO_SUCH_CREDIT_NOTE = Code("no_such_credit_note", "there is no credit note {number}")
_NO_SUCH_ORDER = Code("no_such_order", "there is no order {order_id}")

router = APIRouter()
Transaction = Annotated[Work, transaction(SCHEMA)]


@router.post("/charges", status_code=202)
async def charge_one_off(order: ChargeOrder, work: Transaction) -> orders.Outcome:
    """An invoice with free lines, or those lines on the next bill. `/orders/{order_id}` tells what comes of it."""
    return await orders.place(work, order)


@router.post("/credit-notes", status_code=202)
async def credit_invoice(order: CreditOrder, work: Transaction) -> orders.Outcome:
    """Take back part of a bill. `/orders/{order_id}` tells what comes of it."""
    return await orders.place(work, order)


@router.get("/orders/{order_id}")
async def get_order(order_id: UUID, work: Transaction) -> orders.Outcome:
    return found(await orders.find(work, order_id), _NO_SUCH_ORDER(order_id=order_id))


@router.get("/credit-notes")
async def list_credit_notes(paging: Paging, work: Transaction, contract_id: Id | None = None) -> Page[InvoiceCredited]:
    query = select(CreditNote).filter_by(contract_id=contract_id) if contract_id else select(CreditNote)
    return await page_of_events(work, paging, CreditNote, query)


@router.get("/credit-notes/{number:path}")
async def get_credit_note(number: Id, work: Transaction) -> InvoiceCredited:
    return found(await work.session.get(CreditNote, number), _NO_SUCH_CREDIT_NOTE(number=number)).event


@router.get("/invoices/{number:path}/rest")
async def get_rest_of_invoice(number: Id, issued_on: Day, work: Transaction) -> credit_notes.Rest:
    """What its credit notes have left, and the warnings for a credit note or a reversal of that date."""
    stored = found(await work.session.get(Invoice, number), NO_SUCH_BILL(numbers=[number]))
    return await credit_notes.rest_of(work, stored.event, issued_on)


@router.get("/waiting-lines")
async def list_waiting_lines(
    work: Transaction, window: Window, contract_id: Id | None = None
) -> list[waiting_lines.Waiting]:
    return await waiting_lines.list_all(work, contract_id, window)


@router.delete("/waiting-lines/{line_id}", status_code=204)
async def remove_waiting_line(line_id: Id, work: Transaction) -> None:
    await waiting_lines.remove(work, line_id)
