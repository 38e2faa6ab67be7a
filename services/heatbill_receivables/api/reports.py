"""The ledger's part of a year's report, and the open items of a past day."""

from fastapi import APIRouter

from heatbill_contracts.reports import AgedItems, LedgerYear, Year
from heatbill_contracts.values import Day, Text
from heatbill_receivables.api.accounts import Transaction
from heatbill_receivables.lists.items import Sort
from heatbill_receivables.reports import aged_items, ledger_year
from heatbill_runtime.web.listing import Listing, View

router = APIRouter()


@router.get("/reports/{year}/ledger")
async def get_ledger_year(year: Year, work: Transaction) -> LedgerYear:
    return await ledger_year.of_year(work, year)


@router.get("/reports/{year}/open-items")
async def get_open_items_by_age(year: Year, work: Transaction, day: Day | None = None) -> AgedItems:
    """At the end of any past `day`. Left out: the year's last, or today while the year lasts."""
    return await aged_items.by_age(work, day or await aged_items.year_end(work, year))


@router.get("/aged-item-list")
async def browse_aged_items(
    day: Day, view: View, work: Transaction, sort: Sort = "due_on", q: Text | None = None
) -> Listing[aged_items.AgedItem]:
    """What was open at the end of that day, and each account's credit. The total is the accounts' balance."""
    await aged_items.check_is_past(work, day)
    query, order = aged_items.listed(day, q, sort)
    return await view.of(work, query, aged_items.AgedItem, order, ["total"])
