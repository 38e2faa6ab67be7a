from typing import Annotated

from fastapi import APIRouter, Depends
from sqlmodel import select

from heatbill_billing import invoices, runs
from heatbill_billing.tables import SCHEMA, Invoice
from heatbill_contracts import InvoiceIssued, PeriodClosed
from heatbill_contracts.problems import checked
from heatbill_contracts.values import Day, Id, Period
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import Page, Paging, found, transaction

router = APIRouter(tags=[SCHEMA])
Transaction = Annotated[Work, transaction(SCHEMA)]


async def _run(first_day: Day, last_day: Day, work: Transaction) -> runs.Run:
    period = checked(Period, first_day=first_day, last_day=last_day)
    return found(await runs.status(work, period), f"run for {period}")


KnownRun = Annotated[runs.Run, Depends(_run)]


@router.post("/runs", status_code=202)
async def close_period(event: PeriodClosed, work: Transaction) -> runs.Run:
    """Publish `period.closed`. Closing again retries what is held, and bills nothing twice."""
    await runs.close(work, event)
    return await _run(event.first_day, event.last_day, work)


@router.get("/runs")
async def list_runs(work: Transaction) -> list[runs.Run]:
    return await runs.list_all(work)


@router.get("/runs/{first_day}/{last_day}")
async def get_run(run: KnownRun) -> runs.Run:
    return run


@router.get("/runs/{first_day}/{last_day}/held")
async def list_held_contracts(run: KnownRun, work: Transaction) -> list[runs.Held]:
    return await runs.held(work, run)


@router.get("/runs/{first_day}/{last_day}/invoices")
async def list_invoices_of_run(run: KnownRun, paging: Paging, work: Transaction) -> Page[InvoiceIssued]:
    return await paging.page(work, invoices.of_period(run), Invoice.number, lambda row: row.event)


@router.get("/invoices")
async def list_invoices(paging: Paging, work: Transaction, contract_id: Id | None = None) -> Page[InvoiceIssued]:
    """In the order of their numbers, each as its `invoice.issued` event."""
    query = select(Invoice).where(Invoice.contract_id == contract_id) if contract_id else select(Invoice)
    return await paging.page(work, query, Invoice.number, lambda row: row.event)


@router.get("/invoices/{number}")
async def get_invoice(number: Id, work: Transaction) -> InvoiceIssued:
    return found(await work.session.get(Invoice, number), f"invoice {number}").event


@router.get("/invoices/{number}/recomputed")
async def recompute_invoice(number: Id, work: Transaction) -> InvoiceIssued:
    """Computed again from its stored inputs, for comparing. Nothing is issued."""
    return await invoices.recompute(work, found(await work.session.get(Invoice, number), f"invoice {number}"))
