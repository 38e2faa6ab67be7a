"""The unbilled heat of all contracts: in sum, and line by line."""

from collections import Counter
from datetime import date
from decimal import Decimal
from typing import Literal, get_args

from pydantic import Field

from heatbill_billing import runs
from heatbill_billing.accrual import repository, valuing
from heatbill_contracts import PeriodClosed
from heatbill_contracts.accrual import Accrual, AccrualLine, AccrualSum, Basis
from heatbill_contracts.values import ONE_DAY, ZERO
from heatbill_pricing.seasons import seasonal
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import Page

_CONTRACTS_AT_ONCE = 500


class Unbilled(Accrual):
    preview: Literal["none", "running", "finished"] = Field(
        description="Of a period that ends with the year. Without one, contracts that were never billed are missing."
    )


async def start_preview(work: Work, last_day: date, today: date) -> None:
    """It values the unbilled days by their readings and prices, and issues nothing."""
    first_day = work.utility.accounting.fiscal_year_from(last_day)
    billed_through = await repository.usual_last_billed_day(work, since=first_day - ONE_DAY)
    if billed_through and billed_through < last_day:
        first_day = billed_through + ONE_DAY
    await runs.close(
        work, PeriodClosed(first_day=first_day, last_day=last_day, issued_on=max(today, last_day), preview=True)
    )


async def summed(work: Work, last_day: date) -> Unbilled:
    preview = await repository.last_preview(work, last_day)
    if preview and not preview.is_finished:
        return Unbilled(last_day=last_day, sums=[], preview="running")
    counts, nets = Counter[Basis](), dict[Basis, Decimal].fromkeys(get_args(Basis), ZERO)
    after: str | None = ""
    while after is not None:
        found = await page(work, last_day, after, _CONTRACTS_AT_ONCE)
        for line in found.items:
            counts[line.basis] += 1
            nets[line.basis] += line.net or ZERO
        after = found.next
    sums = [AccrualSum(basis=basis, lines=counts[basis], net=net) for basis, net in nets.items() if counts[basis]]
    return Unbilled(last_day=last_day, sums=sums, preview="finished" if preview else "none")


async def page(work: Work, last_day: date, after: str | None, limit: int) -> Page[AccrualLine]:
    """By contract. A contract's lines stay together, so a page may have a few more than `limit`."""
    preview, season = await repository.last_preview(work, last_day), seasonal(work.utility.billing.month_weights)
    lines: list[AccrualLine] = []
    while ids := await repository.contract_ids(work, preview, after or "", _CONTRACTS_AT_ONCE):
        for supply in await repository.supplies(work, ids, last_day, preview):
            own = list(valuing.lines_of(supply, season))
            if own and len(lines) >= limit:
                return Page(items=lines, next=lines[-1].contract_id)
            lines += own
        after = ids[-1]
    return Page(items=lines, next=None)
