"""The lists that people browse, and the sums over all accounts."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query

from heatbill_contracts.values import Day, Text
from heatbill_receivables.api.accounts import Transaction
from heatbill_receivables.lists import accounts, figures, items, lapsing, payments
from heatbill_receivables.lists.columns import PAYMENT
from heatbill_receivables.statements import Which
from heatbill_receivables.tables import PaymentStatus
from heatbill_runtime.web.listing import Days, Ids, Listing, View

router = APIRouter()


@router.get("/account-list")
async def browse_accounts(
    view: View, work: Transaction, sort: accounts.Sort = "overdue_since", only: Which = "all", q: Text | None = None
) -> Listing[accounts.AccountRow]:
    """The customers with at least one such account, each with the sums over all their contracts."""
    query = accounts.query(only, q)
    listing = await view.of(work, query, accounts.AccountRow, accounts.order(query, sort), accounts.SUMMED)
    return listing.but(await accounts.with_levels(work, listing.items))


@router.get("/open-item-list")
async def browse_open_items(
    view: View,
    work: Transaction,
    sort: items.Sort = "due_on",
    only: Literal["open", "overdue"] = "open",
    q: Text | None = None,
) -> Listing[items.ItemRow]:
    query = items.query(q, only_overdue=only == "overdue")
    return await view.of(work, query, items.ItemRow, items.order(sort), ["total"])


@router.get("/lapsing-claims")
async def browse_lapsing_claims(
    day: Day,
    view: View,
    work: Transaction,
    sort: lapsing.Sort = "lapses_on",
    only: Annotated[Literal["soon", "all"], Query(description="`all` adds those whose day is past.")] = "soon",
    q: Text | None = None,
) -> Listing[lapsing.LapsingClaim]:
    """The open items that lapse within half a year from `day`."""
    claims = lapsing.query(day, q, with_past=only == "all")
    return await view.of(work, claims, lapsing.LapsingClaim, lapsing.order(claims, sort), ["total"])


@router.get("/payment-list")
async def browse_payments(
    view: View,
    days: Days,
    work: Transaction,
    sort: payments.Sort = "paid_on",
    status: PaymentStatus = "booked",
    q: Text | None = None,
    suggest: bool = False,
) -> Listing[payments.PaymentRow]:
    query = payments.query(status, q).where(days.include(PAYMENT.paid_on))
    listing: Listing[dict[str, Any]] = await view.of(work, query, dict, payments.order(sort), ["amount"])
    return listing.but(await payments.in_full(work, listing.items, suggest=suggest))


@router.get("/customer-balances")
async def get_balances_of_customers(customer_id: Ids, work: Transaction) -> dict[str, accounts.Owing]:
    return await accounts.owing(work, "customer_id", customer_id)


@router.get("/contract-balances")
async def get_balances_of_contracts(contract_id: Ids, work: Transaction) -> dict[str, accounts.Owing]:
    return await accounts.owing(work, "contract_id", contract_id)


@router.get("/bill-states")
async def get_states_of_bills(number: Ids, contract_id: Ids, work: Transaction) -> dict[str, items.Standing]:
    """By number, whether each of these bills of these contracts is paid."""
    return await items.of_bills(work, number, contract_id)


@router.get("/account-figures")
async def get_account_figures(day: Day, work: Transaction) -> figures.Figures:
    """As the accounts stand now. Ages and months are counted back from `day`."""
    return await figures.on(work, day)


@router.get("/due-debits")
async def list_due_debits(
    day: Day, work: Transaction, limit: Annotated[int, Query(ge=1, le=1000)] = 100
) -> list[figures.DueDebit]:
    """A quick look at whether a collection is due, on at most `limit` accounts. `collection-preview` has them all."""
    return await figures.due_debits(work, day, limit)
