"""Published versions, their clauses, and proposals."""

from sqlmodel import col, select

from heatbill_pricing.clauses.model import Clauses
from heatbill_runtime.database import Work
from heatbill_tariffs.tables import SheetClauses, SheetVersion, StoredProposal, Withdrawal


async def versions_in_force(work: Work) -> list[SheetVersion]:
    """Those that are not withdrawn, by sheet and first day."""
    query = select(SheetVersion).where(col(SheetVersion.sequence).not_in(select(Withdrawal.sequence)))
    return list(await work.session.exec(query.order_by(SheetVersion.sheet_id, col(SheetVersion.valid_from))))


async def newest_clauses(work: Work) -> dict[str, Clauses | None]:
    """By sheet."""
    rows = await work.session.exec(select(SheetClauses).order_by(col(SheetClauses.sequence)))
    return {row.sheet_id: row.clauses for row in rows}


async def open_proposals(work: Work) -> dict[str, StoredProposal]:
    """By sheet."""
    rows = await work.session.exec(select(StoredProposal).where(col(StoredProposal.state) == "open"))
    return {row.sheet_id: row for row in rows}
