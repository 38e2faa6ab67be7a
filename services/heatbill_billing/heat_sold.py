"""The heat sold in a calendar year, by month and customer group.

A bill has a register at every month's end, so one that runs over New Year is split there and nothing is estimated anew.
The database reads the registers out of the stored bills, which costs a billing run nothing.
"""

from collections import defaultdict
from typing import Annotated

from fastapi import APIRouter

from heatbill_billing.tables import SCHEMA
from heatbill_contracts.reports import MONTHS, GroupHeat, HeatSold, Year, days_of
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import transaction

router = APIRouter()

# `billed_days` has the heat bills that are not reversed. A month of NULL is the group's whole year.
_BY_GROUP_AND_MONTH = """
    SELECT lower(bill.customer_group) AS key, counted.month, min(bill.customer_group COLLATE "C") AS name,
        count(DISTINCT billed.contract_id) AS contracts, sum(counted.kwh) AS kwh
    FROM billing.billed_days AS billed
    JOIN billing.invoices USING (number),
    json_to_record(CAST(event AS json)) AS bill (customer_group text, meters json),
    json_array_elements(bill.meters) AS meter,
    LATERAL (
        SELECT day, CAST(extract(month FROM day) AS integer) AS month, kwh - lag(kwh) OVER (ORDER BY day) AS kwh
        FROM json_to_recordset(meter -> 'registers') AS register (day date, kwh bigint)
    ) AS counted
    WHERE billed.first_day <= :last_day AND billed.last_day >= :first_day
        AND counted.day BETWEEN :first_day AND :last_day AND counted.kwh IS NOT NULL
    GROUP BY 1, ROLLUP (counted.month)
"""
_BILLED_DAYS = """
    SELECT coalesce(sum(least(last_day, :last_day) - greatest(first_day, :first_day) + 1), 0)
    FROM billing.billed_days WHERE first_day <= :last_day AND last_day >= :first_day
"""
_INVOICED = """
    SELECT coalesce(sum(kwh), 0), coalesce(sum(net), 0.00)
    FROM billing.invoice_list WHERE last_day BETWEEN :first_day AND :last_day
"""


async def of_year(work: Work, year: int) -> HeatSold:
    groups = await _groups(work, year)
    [(billed_days,)] = await work.sql(_BILLED_DAYS, **vars(days_of(year)))
    [(invoiced_kwh, invoiced_net)] = await work.sql(_INVOICED, **vars(days_of(year)))
    return HeatSold(
        kwh=sum(group.kwh for group in groups),
        kwh_by_month=[sum(group.kwh_by_month[month - 1] for group in groups) for month in MONTHS],
        groups=sorted(groups, key=lambda group: (-group.kwh, group.customer_group or "")),
        billed_days=billed_days,
        invoiced_kwh=invoiced_kwh,
        invoiced_net=invoiced_net,
    )


async def _groups(work: Work, year: int) -> list[GroupHeat]:
    rows = await work.sql(_BY_GROUP_AND_MONTH, **vars(days_of(year)))
    kwh = defaultdict(int, {(row.key, row.month): row.kwh for row in rows})
    return [
        GroupHeat(
            customer_group=row.name,
            contracts=row.contracts,
            kwh=row.kwh,
            kwh_by_month=[kwh[row.key, month] for month in MONTHS],
        )
        for row in rows
        if row.month is None
    ]


@router.get("/reports/{year}/heat")
async def get_heat_sold(year: Year, work: Annotated[Work, transaction(SCHEMA)]) -> HeatSold:
    return await of_year(work, year)
