"""What a closing would issue."""

from collections.abc import Sequence
from typing import Any
from uuid import UUID

from pydantic import BaseModel, Field
from sqlalchemy import func
from sqlmodel import select

from heatbill_billing import closings, drafts, old_previews, weather
from heatbill_billing.holds import Held
from heatbill_billing.parties import Party
from heatbill_billing.settling import Issued
from heatbill_billing.tables import PreviewedBill, Settlement, StoredClosing
from heatbill_contracts.messages import Message
from heatbill_contracts.values import ZERO, Money
from heatbill_runtime.columns import columns_of, select_all
from heatbill_runtime.database import Work

MAX_EXPIRED_LISTED = 1000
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
    not_due: int = Field(default=0, description="Supplied, but billed less often: a longer period takes them.")
    held: list[Held]
    far_from_last_year: list[Held]
    on_expired_meters: int = Field(default=0, description="The bills with a meter whose calibration had ended.")
    expired_meters: list[Held] = Field(
        default=[], description=f"The first {MAX_EXPIRED_LISTED} of those. None is held for it."
    )
    weather_warnings: list[Message] = Field(default=[], description="What the charts' weather adjustment lacks.")


async def store(work: Work, closing_id: UUID, bills: Sequence[Issued]) -> None:
    rows = [
        {"closing_id": closing_id, "expired_meters": bill.expired_meters, **_oddity(bill)}
        | {name: getattr(bill.event, name) for name in ("contract_id", *_SUMMED)}
        for bill in bills
    ]
    await work.insert(PreviewedBill, rows)
    if not (await work.session.get_one(StoredClosing, closing_id)).settled:
        await drafts.forget_old(work)
    await drafts.store(work, closing_id, bills)


async def find(work: Work, closing_id: UUID) -> Preview | None:
    query = select(StoredClosing).filter_by(closing_id=closing_id, preview=True).where(~old_previews.IS_OLD)
    if (closing := (await work.session.exec(query)).first()) is None:
        return None
    bill = columns_of(PreviewedBill)
    totals = select_all(func.count(), func.count(bill.expired_meters), *(func.sum(bill[name]) for name in _SUMMED))
    count, expired, *sums = (await work.session.exec(totals.where(bill.closing_id == closing_id))).one()
    settlement = columns_of(Settlement)
    held = select_all(settlement.contract_id, settlement.reason, settlement.details)
    far = select_all(bill.contract_id, bill.far.label("reason"), bill.details).where(bill.far.is_not(None))
    return Preview(
        closing_id=closing_id,
        finished=closing.is_finished,
        waiting=closing.waiting,
        bills=count,
        not_due=closing.counted.not_due if closing.counted else 0,
        **{name: total or ZERO for name, total in zip(_SUMMED, sums, strict=True)},
        held=await _listed(work, held.filter_by(closing_id=closing_id, state="held")),
        far_from_last_year=await _listed(work, far.where(bill.closing_id == closing_id)),
        on_expired_meters=expired,
        expired_meters=await _on_expired_meters(work, closing_id) if expired else [],
        weather_warnings=await _weather_warnings(work, closing_id) if count else [],
    )


async def _on_expired_meters(work: Work, closing_id: UUID) -> list[Held]:
    bill = columns_of(PreviewedBill)
    query = select_all(bill.contract_id, bill.expired_meters).where(bill.closing_id == closing_id)
    first = query.where(bill.expired_meters.is_not(None)).order_by(bill.contract_id).limit(MAX_EXPIRED_LISTED)
    return [Held.because(expired, contract_id) for contract_id, expired in await work.session.exec(first)]


async def _weather_warnings(work: Work, closing_id: UUID) -> list[Message]:
    prices = await closings.prices_for(work, closing_id)
    return weather.warnings(work.utility.network.with_years(prices.network_years), prices.closing.billed)


def _oddity(bill: Issued) -> dict[str, str | None]:
    if bill.comparison is None or bill.comparison.oddity is None:
        return {"far": None, "details": None}
    far = Held.because(bill.comparison.oddity, bill.event.contract_id, Party.of_bill(bill.event))
    return {"far": far.reason, "details": far.details}


async def _listed(work: Work, query: Any) -> list[Held]:
    return [Held.from_row(row._asdict()) for row in await work.session.exec(query.order_by("contract_id"))]
