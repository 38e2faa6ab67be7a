from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Depends
from sqlmodel import select

from heatbill_billing import (
    corrections,
    draft_api,
    heat_sold,
    invoice_list,
    invoices,
    one_off_api,
    previews,
    reversals,
    runs,
    single_bills,
)
from heatbill_billing.accrual import api as accrual_api
from heatbill_billing.numbering import api as numbering_api
from heatbill_billing.numbering.paging import page_of_events
from heatbill_billing.tables import SCHEMA, Invoice, Reversal
from heatbill_contracts import InvoiceIssued, InvoiceReversed, PeriodClosed
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import checked
from heatbill_contracts.values import Day, Id, Period
from heatbill_runtime import closing_ahead
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import Page, Paging, Window, found, transaction

_NO_SUCH_RUN = Code("no_such_run", "there is no run for {period}")
_NO_SUCH_PREVIEW = Code("no_such_preview", "there is no preview {closing_id}")
_NO_SUCH_INVOICE = Code("no_such_invoice", "there is no invoice {number}")
_NO_SUCH_REVERSAL = Code("no_such_reversal", "there is no reversal {number}")

router = APIRouter(tags=[SCHEMA])
router.include_router(one_off_api.router)
router.include_router(numbering_api.router)
router.include_router(draft_api.router)
router.include_router(heat_sold.router)
router.include_router(accrual_api.router)
router.include_router(invoice_list.router)
Transaction = Annotated[Work, transaction(SCHEMA)]


async def _run(first_day: Day, last_day: Day, work: Transaction) -> runs.Run:
    period = checked(Period, first_day=first_day, last_day=last_day)
    return found(await runs.status(work, period), _NO_SUCH_RUN(period=period.in_words))


KnownRun = Annotated[runs.Run, Depends(_run)]


@router.post("/runs", status_code=202)
async def close_period(event: PeriodClosed, work: Transaction) -> runs.StartedRun | previews.Preview:
    """Publish `period.closed`. Closing again retries what is held, and bills nothing twice."""
    await runs.close(work, event)
    if event.preview:
        return await get_preview(event.event_id, work)
    run = await _run(event.first_day, event.closing.billed.last_day, work)
    return runs.StartedRun(**dict(run), warning_messages=closing_ahead.of_period(run.last_day))


@router.get("/previews/{closing_id}")
async def get_preview(closing_id: UUID, work: Transaction) -> previews.Preview:
    return found(await previews.find(work, closing_id), _NO_SUCH_PREVIEW(closing_id=closing_id))


@router.get("/runs")
async def list_runs(work: Transaction, window: Window, newest_first: bool = False) -> list[runs.Run]:
    return await runs.list_all(work, window, newest_first=newest_first)


@router.post("/single-bills", status_code=202)
async def bill_one_contract(order: single_bills.SingleBill, work: Transaction) -> runs.StartedRun | previews.Preview:
    """An interim bill, or the last bill of a contract that ends on that day."""
    return await close_period(await single_bills.closing_for(work, order), work)


@router.get("/held")
async def list_all_held(work: Transaction, window: Window, contract_id: Id | None = None) -> list[runs.HeldIn]:
    """Of every run, the newest first."""
    return await runs.held_anywhere(work, contract_id, window)


@router.get("/runs/{first_day}/{last_day}")
async def get_run(run: KnownRun) -> runs.Run:
    return run


@router.get("/runs/{first_day}/{last_day}/held")
async def list_held_contracts(run: KnownRun, work: Transaction, window: Window) -> list[runs.Held]:
    return await runs.held(work, run, window)


@router.get("/runs/{first_day}/{last_day}/invoices")
async def list_invoices_of_run(run: KnownRun, paging: Paging, work: Transaction) -> Page[InvoiceIssued]:
    return await page_of_events(work, paging, Invoice, invoices.of_period(run))


@router.get("/invoices")
async def list_invoices(
    paging: Paging, work: Transaction, contract_id: Id | None = None, newest_first: bool = False
) -> Page[InvoiceIssued]:
    """In the order of their numbers, each as its `invoice.issued` event."""
    query = select(Invoice).where(Invoice.contract_id == contract_id) if contract_id else select(Invoice)
    return await page_of_events(work, paging, Invoice, query, backwards=newest_first)


@router.get("/invoices/{number:path}/recomputed")
async def recompute_invoice(number: Id, work: Transaction) -> InvoiceIssued:
    """Computed again from its stored inputs, for comparing. Nothing is issued."""
    stored = found(await work.session.get(Invoice, number), _NO_SUCH_INVOICE(number=number))
    return await invoices.recompute(work, stored)


@router.get("/invoices/{number:path}")
async def get_invoice(number: Id, work: Transaction) -> InvoiceIssued:
    return found(await work.session.get(Invoice, number), _NO_SUCH_INVOICE(number=number)).event


@router.post("/reversals")
async def reverse_invoices(order: reversals.ReversalOrder, work: Transaction) -> reversals.Reversed:
    return await reversals.reverse(work, order)


@router.get("/reversals")
async def list_reversals(paging: Paging, work: Transaction, contract_id: Id | None = None) -> Page[InvoiceReversed]:
    query = select(Reversal).where(Reversal.contract_id == contract_id) if contract_id else select(Reversal)
    return await page_of_events(work, paging, Reversal, query)


@router.get("/reversals/{number:path}")
async def get_reversal(number: Id, work: Transaction) -> InvoiceReversed:
    return found(await work.session.get(Reversal, number), _NO_SUCH_REVERSAL(number=number)).event


@router.get("/corrections")
async def list_corrections(work: Transaction, window: Window) -> list[corrections.Correction]:
    """Bills that readings now contradict."""
    return await corrections.proposed(work, window)


@router.post("/corrections/dismiss", status_code=204)
async def dismiss_correction(order: corrections.Dismissal, work: Transaction) -> None:
    await corrections.dismiss(work, order)
