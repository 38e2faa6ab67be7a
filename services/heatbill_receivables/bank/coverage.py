"""How far the imported statements reach. Money that came later may be on the account without our knowing."""

from datetime import date

from sqlalchemy import func
from sqlmodel import select

from heatbill_receivables.tables.bank import StatementDay
from heatbill_runtime.database import Work


async def last_statement_day(work: Work) -> date | None:
    """Of any of the utility's accounts. None if no statement was ever imported."""
    return (await work.session.exec(select(func.max(StatementDay.day)))).one()


async def record(work: Work, account: str, day: date) -> None:
    await work.insert_new(StatementDay, [{"account": account, "day": day}])
