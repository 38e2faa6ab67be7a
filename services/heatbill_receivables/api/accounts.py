"""Accounts, what a clerk does to them, and the calendar."""

from datetime import date
from decimal import Decimal
from typing import Annotated

from fastapi import APIRouter, Body

from heatbill_contracts.values import Day, Id
from heatbill_receivables import calendar, clerk, statements
from heatbill_receivables.tables import SCHEMA
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import OwnContract, Page, Paging, found, transaction

router = APIRouter()
Transaction = Annotated[Work, transaction(SCHEMA)]


@router.get("/accounts")
async def list_balances(
    paging: Paging, work: Transaction, only: statements.Which = "all"
) -> Page[statements.NamedBalance]:
    balances = await statements.named_balances(work, only, paging.after or "", paging.limit + 1)
    return Page.of(balances, paging.limit, lambda each: each.contract_id)


@router.get("/me/account")
async def get_own_statement(contract_id: OwnContract, work: Transaction) -> statements.Statement:
    """Without the clerks' records, and without a connection that someone else was billed for."""
    return found(await statements.for_customer(work, contract_id), f"account {contract_id}")


@router.get("/accounts/{contract_id:path}")
async def get_statement(contract_id: Id, work: Transaction) -> statements.Statement:
    return found(await statements.statement(work, contract_id), f"account {contract_id}")


@router.post("/decisions", status_code=204)
async def decide(order: clerk.Decision, work: Transaction) -> None:
    """Dispute an item or resolve that, defer it, waive its interest or fees, or write it off."""
    await clerk.decide(work, order)


@router.post("/refunds", status_code=204)
async def record_refund(order: clerk.Refund, work: Transaction) -> None:
    await clerk.refund(work, order)


@router.post("/instalment-plans", status_code=204)
async def change_plan(order: clerk.PlanChange, work: Transaction) -> None:
    await clerk.change_plan(work, order)


@router.get("/ledger")
async def get_ledger_totals(last_day: Day, work: Transaction, first_day: Day | None = None) -> dict[str, Decimal]:
    """Each ledger account's movement, debit positive. Without `first_day`, its balance."""
    return await statements.totals(work, first_day or date.min, last_day)


@router.get("/calendar")
async def get_calendar(work: Transaction, warnings: bool = True) -> calendar.Calendar:
    return await calendar.status(work, warnings=warnings)


@router.post("/calendar", status_code=202)
async def close_days(until: Annotated[Day, Body(embed=True)], work: Transaction) -> calendar.Calendar:
    """Close every day up to this one. Reminders go out on the last only."""
    await calendar.close_through(work, until, live=False)
    return await calendar.status(work)
