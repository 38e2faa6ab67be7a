"""How many days of a year the contracts were supplied, so that a report can tell how much of it is billed."""

from typing import Annotated

from fastapi import APIRouter

from heatbill_contracts.reports import Year, days_of
from heatbill_customers.tables import SCHEMA
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import transaction

router = APIRouter()

# `least` passes over the NULL of a contract without an end.
_SUPPLIED_DAYS = """
    SELECT coalesce(sum(days), 0)
    FROM (
        SELECT least(CAST(ends_on AS date), :last_day) - greatest(CAST(starts_on AS date), :first_day) + 1 AS days
        FROM customers.contracts
    ) AS supplied
    WHERE days > 0
"""


async def of_year(work: Work, year: int) -> int:
    [(days,)] = await work.sql(_SUPPLIED_DAYS, **vars(days_of(year)))
    return int(days)


@router.get("/reports/{year}/supplied-days")
async def count_supplied_days(year: Year, work: Annotated[Work, transaction(SCHEMA)]) -> int:
    """Added up over all contracts."""
    return await of_year(work, year)
