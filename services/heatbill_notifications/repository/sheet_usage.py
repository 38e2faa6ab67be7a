"""Which price sheets the contracts are on."""

from sqlmodel import col, select

from heatbill_notifications.tables import KnownContract
from heatbill_runtime.database import Work


async def sheet_ids(work: Work) -> set[str]:
    """Those that any contract is, was or will be on."""
    started_on = await work.session.exec(select(KnownContract.price_sheet).distinct())
    changing = await work.session.exec(select(col(KnownContract.contract)).where(col(KnownContract.changes_sheet)))
    return {*started_on, *(sheet_id.lower() for contract in changing for sheet_id in contract.price_sheets)}
