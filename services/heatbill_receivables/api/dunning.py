"""Reminders, and what follows them."""

from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Body

from heatbill_contracts import CutOffAnnounced, RepaymentAgreed
from heatbill_contracts.problems import NO_SUCH_CUSTOMER
from heatbill_contracts.values import Id
from heatbill_receivables.api.accounts import Transaction
from heatbill_receivables.dunning import agreements, cases, cut_offs, orders, sending, stops
from heatbill_receivables.dunning.cases import Case
from heatbill_runtime.web.routes import Page, Paging, found

router = APIRouter(prefix="/dunning")
CustomerId = Annotated[Id, Body(embed=True)]


@router.get("/customers/{customer_id:path}")
async def get_dunning_cases(customer_id: Id, work: Transaction) -> list[Case]:
    """The customer's case, and that of anyone else who was billed for a connection on their contracts."""
    return found(await cases.of_customer(work, customer_id) or None, NO_SUCH_CUSTOMER(customer_id=customer_id))


@router.get("/waiting")
async def list_waiting_reminders(paging: Paging, work: Transaction) -> Page[Case]:
    """The reminders that are due and wait for a clerk."""
    return await _page(cases.waiting(work, paging.after or ""), paging.limit)


@router.get("/escalated")
async def list_escalated_cases(paging: Paging, work: Transaction) -> Page[Case]:
    """Who is still behind after the third reminder, with all that a collection agency needs."""
    return await _page(cases.escalated(work, paging.after or ""), paging.limit)


@router.post("/approvals")
async def approve_reminders(approval: sending.Approval, work: Transaction) -> sending.Sent:
    """Send the reminders that wait, as far as they are still due."""
    return await sending.approve(work, approval)


@router.post("/reminders", status_code=201)
async def remind_now(order: orders.Order, work: Transaction) -> sending.Sent:
    """Send the customer's next reminder today."""
    return await sending.remind_now(work, order)


@router.post("/stops", status_code=204)
async def stop_dunning(order: stops.StopOrder, work: Transaction) -> None:
    await stops.stop(work, order)


@router.post("/stops/lift", status_code=204)
async def resume_dunning(customer_id: CustomerId, work: Transaction) -> None:
    await stops.lift(work, customer_id)


@router.post("/agreements", status_code=201)
async def agree_on_repayment(order: agreements.AgreementOrder, work: Transaction) -> RepaymentAgreed:
    """The customer pays what is open in monthly parts, and is not reminded of it while they keep to that."""
    return await agreements.agree(work, order)


@router.post("/agreements/end", status_code=204)
async def end_repayment_agreement(customer_id: CustomerId, work: Transaction) -> None:
    await agreements.end(work, customer_id)


@router.post("/cut-off-notices", status_code=201)
async def announce_cut_off(order: cut_offs.CutOffOrder, work: Transaction) -> CutOffAnnounced:
    """After the third reminder, give notice by § 33 (2) AVBFernwärmeV."""
    return await cut_offs.announce(work, order)


async def _page(listed: AsyncIterator[Case], limit: int) -> Page[Case]:
    """One customer's cases are never split, since the cursor is the customer's id."""
    items: list[Case] = []
    async for case in listed:
        if len(items) >= limit and case.customer_id != items[-1].customer_id:
            return Page(items=items, next=items[-1].customer_id)
        items.append(case)
    return Page(items=items, next=None)
