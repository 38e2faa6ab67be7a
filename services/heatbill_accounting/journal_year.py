"""The journal's part of a year's report."""

from typing import Annotated

from fastapi import APIRouter

from heatbill_accounting import earnings
from heatbill_accounting.tables import SCHEMA
from heatbill_contracts.reports import Balances, JournalYear, Year, days_of
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import transaction

router = APIRouter()

_BALANCES = """
    SELECT coalesce(sum(side.amount) FILTER (WHERE role = 'debtors' AND day <= :last_day), 0.00),
        coalesce(-sum(side.amount) FILTER (WHERE role = 'advances' AND day <= :last_day), 0.00),
        coalesce(sum(side.amount) FILTER (WHERE role = 'debtors' AND coalesce(dated, day) <= :last_day), 0.00),
        coalesce(-sum(side.amount) FILTER (WHERE role = 'advances' AND coalesce(dated, day) <= :last_day), 0.00)
    FROM accounting.journal, LATERAL (VALUES (debit, amount), (credit, -amount)) AS side (role, amount)
"""


async def of_year(work: Work, year: int) -> JournalYear:
    days = days_of(year)
    earned = await earnings.between(work, days.first_day, days.last_day)
    [(debtors, advances, debtors_by_date, advances_by_date)] = await work.sql(_BALANCES, last_day=days.last_day)
    return JournalYear(
        **earned.model_dump(),
        balances=Balances(debtors=debtors, advances=advances),
        balances_by_date=Balances(debtors=debtors_by_date, advances=advances_by_date),
    )


@router.get("/reports/{year}/journal")
async def get_journal_year(year: Year, work: Annotated[Work, transaction(SCHEMA)]) -> JournalYear:
    return await of_year(work, year)
