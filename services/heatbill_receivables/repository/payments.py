"""The payments that came in, and the contracts that they are booked to."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date

from sqlalchemy import union_all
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
    """By contract and day, for these contracts and days.

    It asks by contract alone. A table that an import is filling has no statistics yet, and PostgreSQL would
    answer a condition on the status or the day by comparing every payment with every day that is asked for.
    """
    contract_ids = {contract_id for contract_id, _ in days}
    facts = (col(StoredPayment.paid_on), col(StoredPayment.status), col(StoredPayment.payment_id))
    own = select(col(StoredPayment.contract_id), *facts).where(among(StoredPayment.contract_id, contract_ids))
    shared = select(col(SharedPayment.contract_id), *facts).where(
        SharedPayment.payment_id == StoredPayment.payment_id, among(SharedPayment.contract_id, contract_ids)
    )
    found = [
        (str(contract_id), paid_on, payment_id)
        for query in (own, shared)
        for contract_id, paid_on, status, payment_id in await work.session.exec(query)
        if status == "booked" and (contract_id, paid_on) in days
    ]
    payments = await as_sent(work, (payment_id for *_, payment_id in found))
    booked = defaultdict(list)
    for contract_id, paid_on, payment_id in found:
        booked[contract_id, paid_on].append(payments[payment_id])
    return booked
