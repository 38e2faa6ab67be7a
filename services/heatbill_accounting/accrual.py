"""Accounting's part of the accrual: documents for a year's supply that were booked after its end, as after a lock."""

from datetime import date
from typing import Any

from pydantic import Field
from sqlalchemy import func

from heatbill_accounting.tables import Journal
from heatbill_contracts.accrual import Accrual, AccrualLine, AccrualSum
from heatbill_contracts.values import ZERO, year_after
from heatbill_runtime.columns import columns_of, select_all
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import Page

_ROW = columns_of(Journal)
_DOCUMENTS = func.count(_ROW.source.distinct())


class BookedLater(Accrual):
    early_documents: int = Field(
        description="Booked in the next twelve months, before the journal kept days of supply. They are left out."
    )


async def summed(work: Work, last_day: date) -> BookedLater:
    count, net = (await work.session.exec(_booked_later(last_day, _DOCUMENTS, func.sum(_ROW.amount)))).one()
    early = _revenue_after(last_day, _DOCUMENTS).where(_ROW.dated.is_(None), _ROW.day <= year_after(last_day))
    sums = [AccrualSum(basis="booked_later", lines=count, net=net or ZERO)] if count else []
    return BookedLater(last_day=last_day, sums=sums, early_documents=await work.session.scalar(early))


async def page(work: Work, last_day: date, after: str | None, limit: int) -> Page[AccrualLine]:
    document = (_ROW.document, _ROW.contract_id, _ROW.supplied_on)
    query = _booked_later(last_day, *document, func.sum(_ROW.amount)).where(_ROW.document > (after or ""))
    found = await work.session.exec(query.group_by(*document).order_by(_ROW.document).limit(limit + 1))
    lines = [
        AccrualLine(
            contract_id=contract_id, basis="booked_later", last_day=day, number=number, document_net=net, net=net
        )
        for number, contract_id, day, net in found
    ]
    return Page.of(lines, limit, lambda line: line.number)


def _booked_later(last_day: date, *columns: Any) -> Any:
    return _revenue_after(last_day, *columns).where(_ROW.supplied_on <= last_day)


def _revenue_after(last_day: date, *columns: Any) -> Any:
    return select_all(*columns).where(_ROW.credit == "revenue", _ROW.day > last_day)
