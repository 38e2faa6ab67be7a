"""A preview's bills, kept whole so that each can be looked at. They have no number, and no event tells of them."""

from collections.abc import Sequence
from uuid import UUID

from pydantic import Field
from sqlalchemy import Index, delete, text
from sqlmodel import Field as Column
from sqlmodel import col, select

from heatbill_billing import review
from heatbill_billing.parties import Party
from heatbill_billing.review import Comparison
from heatbill_billing.settling import Issued
from heatbill_billing.tables import StoredClosing, Table
from heatbill_contracts import InvoiceIssued
from heatbill_contracts.messages import Message
from heatbill_contracts.values import Money
from heatbill_runtime.columns import among, document
from heatbill_runtime.database import Work

PREVIEWS_KEPT = 3
"""A draft is as large as a bill, so older previews keep only their totals."""


class DraftSummary(Party):
    contract_id: str
    consumption_kwh: int
    gross: Money
    amount_due: Money
    next_instalment: Money | None
    estimated: bool
    comparison: Comparison | None = Field(description="None where nothing is known of last year.")
    expired_meters: Message | None = Field(default=None, description="Those whose calibration had ended.")


class Draft(DraftSummary):
    bill: InvoiceIssued = Field(description="For `POST /draft-documents`, which makes its PDF.")
    next_contract_id: str | None = Field(description="Of the draft that follows in the list.")


class StoredDraft(Table, table=True):
    __tablename__ = "drafts"
    __table_args__ = (Index("drafts_oddest_first", "closing_id", text("oddness DESC"), "contract_id"),)

    closing_id: UUID = Column(primary_key=True)
    contract_id: str = Column(primary_key=True)
    oddness: float
    summary: DraftSummary = document(DraftSummary)
    bill: InvoiceIssued = document(InvoiceIssued)


_ODDNESS, _CONTRACT_ID = col(StoredDraft.oddness), col(StoredDraft.contract_id)
_ODDEST_FIRST = (_ODDNESS.desc(), _CONTRACT_ID)


async def store(work: Work, closing_id: UUID, bills: Sequence[Issued]) -> None:
    rows = [
        {
            "closing_id": closing_id,
            "contract_id": bill.event.contract_id,
            "oddness": review.oddness(
                bill.event, bill.comparison, work.utility.billing, is_expired=bool(bill.expired_meters)
            ),
            "summary": _summary(bill),
            "bill": bill.message,
        }
        for bill in bills
    ]
    await work.insert(StoredDraft, rows)


async def forget_old(work: Work) -> None:
    previews = select(StoredClosing.closing_id).filter_by(preview=True).order_by(col(StoredClosing.sequence).desc())
    await work.session.exec(delete(StoredDraft).where(col(StoredDraft.closing_id).in_(previews.offset(PREVIEWS_KEPT))))


async def oddest_first(
    work: Work, closing_id: UUID, window: slice = slice(0, None), contract_ids: Sequence[str] = ()
) -> Sequence[DraftSummary]:
    query = select(col(StoredDraft.summary)).where(StoredDraft.closing_id == closing_id)
    if contract_ids:
        query = query.where(among(StoredDraft.contract_id, contract_ids))
    return (await work.session.exec(query.order_by(*_ODDEST_FIRST).slice(window.start, window.stop))).all()


async def find(work: Work, closing_id: UUID, contract_id: str) -> Draft | None:
    stored = await work.session.get(StoredDraft, (closing_id, contract_id))
    if stored is None:
        return None
    is_later = (stored.oddness >= _ODDNESS) & ((stored.oddness > _ODDNESS) | (contract_id < _CONTRACT_ID))
    later = select(_CONTRACT_ID).where(StoredDraft.closing_id == closing_id, is_later).order_by(*_ODDEST_FIRST)
    following = (await work.session.exec(later.limit(1))).first()
    return Draft(**dict(stored.summary), bill=stored.bill, next_contract_id=following)


def _summary(issued: Issued) -> DraftSummary:
    bill = issued.event
    return DraftSummary(
        **dict(Party.of_bill(bill)),
        contract_id=bill.contract_id,
        consumption_kwh=bill.consumption_kwh,
        gross=bill.gross,
        amount_due=bill.asked_for,
        next_instalment=bill.next_instalment,
        estimated=bill.estimated,
        comparison=issued.comparison,
        expired_meters=issued.expired_meters,
    )
