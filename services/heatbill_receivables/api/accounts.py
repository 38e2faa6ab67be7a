"""Accounts, what a clerk does to them, and the calendar."""

from datetime import date
from decimal import Decimal
from typing import Annotated

from fastapi import APIRouter, Body

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import NO_SUCH_CUSTOMER
from heatbill_contracts.values import Day, Id
from heatbill_receivables import calendar, clerk, customer_accounts, portal, statements
from heatbill_receivables.repository import ledger
from heatbill_receivables.tables import SCHEMA
from heatbill_runtime import closing_ahead
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import Calling, OwnHolding, Page, Paging, found, transaction

_NO_SUCH_ACCOUNT = Code("no_such_account", "there is no account {contract_id}")

router = APIRouter()
Transaction = Annotated[Work, transaction(SCHEMA)]


@router.get("/accounts")
async def list_balances(
    paging: Paging, work: Transaction, only: statements.Which = "all"
) -> Page[statements.NamedBalance]:
    balances = await statements.named_balances(work, only, paging.after or "", paging.limit + 1)
    return Page.of(balances, paging.limit, lambda balance: balance.contract_id)


@router.get("/me/account")
async def get_own_statement(holding: OwnHolding, work: Transaction) -> statements.Statement:
    """Without the clerks' records, an earlier holder's time, and a connection that someone else was billed for."""
    own = await portal.statements_of(work, [holding])
    return found(next(iter(own), None), _NO_SUCH_ACCOUNT(contract_id=holding.contract_id))


@router.get("/me/accounts")
async def get_own_accounts(caller: Calling, work: Transaction) -> customer_accounts.Accounts:
    """What `/me/account` gives for each of the caller's contracts, added up."""
    return customer_accounts.together(await portal.statements_of(work, caller.holdings))


@router.get("/accounts/{contract_id:path}")
async def get_statement(contract_id: Id, work: Transaction) -> statements.Statement:
    return found(await statements.statement(work, contract_id), _NO_SUCH_ACCOUNT(contract_id=contract_id))


@router.get("/customer-accounts")
async def list_customer_balances(
    paging: Paging, work: Transaction, only: statements.Which = "all"
) -> Page[customer_accounts.CustomerBalance]:
    """The customers with at least one such account, each with the sums over all their contracts."""
    balances = await customer_accounts.page(work, only, paging.after or "", paging.limit + 1)
    return Page.of(balances, paging.limit, lambda balance: balance.customer_id)


@router.get("/customer-accounts/{customer_id:path}")
async def get_customer_account(customer_id: Id, work: Transaction) -> customer_accounts.CustomerAccount:
    """What a customer owes, over all their contracts and for each."""
    return found(await customer_accounts.of_customer(work, customer_id), NO_SUCH_CUSTOMER(customer_id=customer_id))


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
    return await ledger.totals(work, first_day or date.min, last_day)


@router.get("/calendar")
async def get_calendar(work: Transaction, warnings: bool = True) -> calendar.Calendar:
    return await calendar.status(work, warnings=warnings)


@router.post("/calendar", status_code=202)
async def close_days(until: Annotated[Day, Body(embed=True)], work: Transaction) -> calendar.Calendar:
    """Close every day up to this one. Reminders go out on the last only. A day that is not over gets a warning."""
    await calendar.close_through(work, until, live=False)
    status = await calendar.status(work)
    status.warn(closing_ahead.of_days(until))
    return status
