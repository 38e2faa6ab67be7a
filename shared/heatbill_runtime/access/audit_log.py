"""Reading the audit log. `heatbill_runtime.actions` writes it."""

from collections.abc import Sequence

from sqlmodel import col, select

from heatbill_runtime.access.tables import AuditLine
from heatbill_runtime.columns import columns_of
from heatbill_runtime.database import Work


async def newest(
    work: Work, limit: int, *, contract_id: str | None = None, who: str | None = None, before: int | None = None
) -> Sequence[AuditLine]:
    query = select(AuditLine).order_by(col(AuditLine.number).desc()).limit(limit)
    query = query.where(AuditLine.number < before) if before else query
    query = query.where(columns_of(AuditLine).contract_ids.contains([contract_id])) if contract_id else query
    return (await work.session.exec(query.filter_by(who=who) if who else query)).all()
