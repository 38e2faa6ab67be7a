"""The payments that came in, and the contracts that they are booked to."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from typing import Any

from sqlalchemy import ARRAY, Date, String, func, literal, tuple_, union_all
from sqlmodel import col, delete, select
from sqlmodel.sql.expression import SelectOfScalar

from heatbill_contracts.receivables import Payment
from heatbill_receivables.tables import PaymentStatus, SharedPayment, StoredPayment
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work


async def get(work: Work, payment_id: str) -> StoredPayment | None:
    return await work.session.get(StoredPayment, payment_id, populate_existing=True)


async def as_sent(work: Work, payment_ids: Iterable[str]) -> dict[str, Payment]:
    query = select(col(StoredPayment.payment)).where(among(StoredPayment.payment_id, payment_ids))
    return {payment.payment_id: payment for payment in await work.session.exec(query)}


async def latest_bookings(work: Work, payment_ids: Iterable[str]) -> dict[str, int]:
    query = select(StoredPayment.payment_id, StoredPayment.bookings)
    return dict((await work.session.exec(query.where(among(StoredPayment.payment_id, payment_ids)))).all())


async def waiting_because(work: Work, notes: Iterable[str]) -> Sequence[Payment]:
    waiting = select(col(StoredPayment.payment)).where(StoredPayment.status == "waiting")
    return (await work.session.exec(waiting.where(among(StoredPayment.note, notes)))).all()


def listed(contract_id: str | None, status: PaymentStatus | None) -> SelectOfScalar[StoredPayment]:
    """A query, for paging. A contract's payments include those that it shares."""
    query = select(StoredPayment).where(StoredPayment.status == status) if status else select(StoredPayment)
    if contract_id is None:
        return query
    own = select(StoredPayment.payment_id).where(StoredPayment.contract_id == contract_id).correlate(None)
    shared = select(SharedPayment.payment_id).where(SharedPayment.contract_id == contract_id)
    return query.where(col(StoredPayment.payment_id).in_(union_all(own, shared)))


async def oldest_first(work: Work, contract_id: str | None, status: PaymentStatus | None) -> Sequence[StoredPayment]:
    return (await work.session.exec(listed(contract_id, status).order_by(col(StoredPayment.paid_on)))).all()


async def contracts_of(work: Work, stored: StoredPayment) -> list[str]:
    """All that it is booked to, in the order of their ids."""
    shared = await work.session.exec(select(SharedPayment.contract_id).filter_by(payment_id=stored.payment_id))
    return sorted(filter(None, [stored.contract_id, *shared]))


async def unshare(work: Work, payment_id: str) -> None:
    await work.session.exec(delete(SharedPayment).filter_by(payment_id=payment_id))


async def booked_on(work: Work, days: Collection[tuple[str, date]]) -> dict[tuple[str, date], list[Payment]]:
    """By contract and day, for these contracts and days."""
    wanted: Any = select(
        func.unnest(literal([contract_id for contract_id, _ in days], ARRAY(String))),
        func.unnest(literal([day for _, day in days], ARRAY(Date))),
    )
    own = select(col(StoredPayment.contract_id), col(StoredPayment.payment))
    shared = select(SharedPayment.contract_id, col(StoredPayment.payment)).where(
        SharedPayment.payment_id == StoredPayment.payment_id
    )
    booked = defaultdict(list)
    for query, contract_column in ((own, StoredPayment.contract_id), (shared, SharedPayment.contract_id)):
        is_wanted = tuple_(col(contract_column), col(StoredPayment.paid_on)).in_(wanted)
        for contract_id, payment in await work.session.exec(query.where(is_wanted, StoredPayment.status == "booked")):
            booked[str(contract_id), payment.paid_on].append(payment)
    return booked
