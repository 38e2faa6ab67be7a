"""The accrual at a year's end, put together from billing's part and accounting's."""

from collections.abc import Awaitable, Callable
from datetime import date

from heatbill_accounting import accrual as booked_later
from heatbill_billing.accrual import unbilled
from heatbill_cli.closing import follow_up
from heatbill_cli.installation import Installation
from heatbill_contracts.accrual import AccrualLine
from heatbill_contracts.values import ZERO, Money
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import Page

_LINES_AT_ONCE = 1000


class WholeAccrual(booked_later.BookedLater):
    net: Money
    lines: list[AccrualLine]


async def of_year(installation: Installation, year: int, today: date) -> WholeAccrual:
    async def start_preview(work: Work) -> date:
        last_day = work.utility.accounting.year_end(year)
        await unbilled.start_preview(work, last_day, today)
        return last_day

    last_day = await follow_up(installation, "billing", start_preview)
    async with installation.database.work("billing") as work:
        books = work.of("accounting")
        later, open_days = await booked_later.summed(books, last_day), await unbilled.summed(work, last_day)
        lines = [*await _all(booked_later.page, books, last_day), *await _all(unbilled.page, work, last_day)]
    sums = [*later.sums, *open_days.sums]
    return WholeAccrual(
        last_day=last_day,
        sums=sums,
        early_documents=later.early_documents,
        net=sum((part.net for part in sums), ZERO),
        lines=lines,
    )


async def _all(
    page: Callable[[Work, date, str | None, int], Awaitable[Page[AccrualLine]]], work: Work, last_day: date
) -> list[AccrualLine]:
    lines: list[AccrualLine] = []
    after: str | None = ""
    while after is not None:
        found = await page(work, last_day, after, _LINES_AT_ONCE)
        lines += found.items
        after = found.next
    return lines
