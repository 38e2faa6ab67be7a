"""What a closing would issue."""

from collections.abc import Mapping, Sequence
from uuid import UUID

from pydantic import BaseModel, Field
from sqlalchemy import func
from sqlmodel import col, select

from heatbill_billing.runs import Held
from heatbill_billing.tables import PreviewedBill, Settlement, StoredClosing
from heatbill_contracts import InvoiceIssued
from heatbill_contracts.values import ZERO, Money
from heatbill_runtime.columns import columns_of, select_all
from heatbill_runtime.database import Work

_SUMMED = ("consumption_kwh", "net", "gross", "balance")


class Preview(BaseModel):
    closing_id: UUID
    finished: bool
    waiting: int = 0
    bills: int = Field(description="Those that are not issued yet, also the ones far from last year's.")
    consumption_kwh: int
    net: Money
    gross: Money
    balance: Money
    held: list[Held]
    far_from_last_year: list[Held]


async def store(work: Work, closing_id: UUID, bills: Sequence[InvoiceIssued], far: Mapping[str, str]) -> None:
    rows = [
        {"closing_id": closing_id, "far": far.get(bill.contract_id)}
        | {name: getattr(bill, name) for name in ("contract_id", *_SUMMED)}
        for bill in bills
    ]
    await work.insert(PreviewedBill, rows)


async def find(work: Work, closing_id: UUID) -> Preview | None:
    closing = await work.session.get(StoredClosing, closing_id)
    if closing is None or not closing.preview:
        return None
    bill = columns_of(PreviewedBill)
    totals = select_all(func.count(), *(func.sum(bill[name]) for name in _SUMMED)).where(bill.closing_id == closing_id)
    count, *sums = (await work.session.exec(totals)).one()
    held = select(Settlement.contract_id, col(Settlement.reason)).filter_by(closing_id=closing_id, state="held")
    far = select(bill.contract_id, bill.far).where(bill.closing_id == closing_id, bill.far.is_not(None))
    lists = {
        name: [Held(contract_id=each, reason=reason) for each, reason in sorted(await work.session.exec(query))]
        for name, query in (("held", held), ("far_from_last_year", far))
    }
    figures = {name: total or ZERO for name, total in zip(_SUMMED, sums, strict=True)}
    waiting = closing.counted.requested - closing.settled if closing.counted else 0
    return Preview(
        closing_id=closing_id, finished=closing.is_finished, waiting=waiting, bills=count, **figures, **lists
    )
