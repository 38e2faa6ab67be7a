"""Collections, and the direct debits in them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, delete, exists, func, update
from sqlmodel import col, select

from heatbill_contracts.messages import Message
from heatbill_contracts.receivables import Payment
from heatbill_contracts.values import ZERO
from heatbill_receivables.open_items import StoredItem
from heatbill_receivables.return_reasons import is_from_the_debtor
from heatbill_receivables.tables import PaymentStatus, StoredAccount, StoredPayment
from heatbill_receivables.tables.debits import CancelledCollection, Collection, DebitItem, DebitStatus, StoredDebit
from heatbill_runtime.columns import among, columns_of, select_all
from heatbill_runtime.database import Work

_PAYMENT_PREFIX = "debit/"
_DEBIT, _CANCELLED = columns_of(StoredDebit), columns_of(CancelledCollection)
_ACCOUNT, _ITEM = columns_of(StoredAccount), columns_of(StoredItem)
HAS_MANDATE = func.strpos(_ACCOUNT.contract, '"mandate":{') > 0
_HAS_PAYMENT = exists().where(col(StoredPayment.payment_id) == _PAYMENT_PREFIX + _DEBIT.end_to_end_id)


class Debit(NamedTuple):
    """One mandate's debit in a collection."""

    end_to_end_id: str
    items: list[DebitItem]

    @property
    def amount(self) -> Decimal:
        return sum((item.amount for item in self.items), ZERO)

    def as_payment(self) -> Payment:
        """The same by whichever file or command it becomes known, and dated on the day that the customer paid."""
        return Payment(
            payment_id=_PAYMENT_PREFIX + self.end_to_end_id,
            paid_on=self.items[0].collect_on,
            amount=self.amount,
            end_to_end_id=self.end_to_end_id,
        )


async def by_id(work: Work, end_to_end_ids: Iterable[str | None]) -> dict[str, Debit]:
    """Ids that are not ours are left out."""
    return await _debits(work, among(DebitItem.end_to_end_id, set(end_to_end_ids)))


async def not_rejected(work: Work, collection_id: str) -> list[Debit]:
    wanted = select(StoredDebit.end_to_end_id).where(_DEBIT.collection_id == collection_id, _DEBIT.status != "rejected")
    return list((await _debits(work, col(DebitItem.end_to_end_id).in_(wanted))).values())


async def stored(work: Work, end_to_end_id: str | None) -> StoredDebit | None:
    """None if the id is not ours."""
    return await work.session.get(StoredDebit, end_to_end_id) if end_to_end_id else None


async def stored_in(work: Work, collection_id: str, window: slice) -> Sequence[StoredDebit]:
    """By their numbers, which end their ids."""
    query = select(StoredDebit).where(_DEBIT.collection_id == collection_id)
    query = query.order_by(func.length(_DEBIT.end_to_end_id), _DEBIT.end_to_end_id)
    return (await work.session.exec(query.slice(window.start, window.stop))).all()


async def with_payment(work: Work, collection_id: str, statuses: Iterable[PaymentStatus]) -> set[str]:
    """The ids of its debits whose payment has one of these statuses."""
    has_payment = _HAS_PAYMENT.where(among(StoredPayment.status, statuses))
    query = select(StoredDebit.end_to_end_id).where(_DEBIT.collection_id == collection_id, has_payment)
    return set(await work.session.exec(query))


async def mark_cancelled(work: Work, collection_id: str, day: date, reason: Message) -> None:
    work.session.add(CancelledCollection(collection_id=collection_id, cancelled_on=day, cancel_reason=reason))
    await _change_status(work, collection_id, "submitted", "cancelled")


async def restore(work: Work, collection_id: str) -> None:
    await work.session.exec(delete(CancelledCollection).where(_CANCELLED.collection_id == collection_id))
    await _change_status(work, collection_id, "cancelled", "submitted")


async def count_collections(work: Work) -> int:
    return (await work.session.exec(select(func.count()).select_from(Collection))).one()


async def collections(work: Work, collection_id: str | None = None) -> Sequence[Any]:
    """All or one, without their files and with their cancellations, the oldest first."""
    columns = (column for column in columns_of(Collection) if column.name != "file")
    query = select_all(*columns, _CANCELLED.cancelled_on, _CANCELLED.cancel_reason)
    query = query.outerjoin(CancelledCollection, _CANCELLED.collection_id == Collection.collection_id)
    if collection_id is not None:
        query = query.where(col(Collection.collection_id) == collection_id)
    return list(await work.session.exec(query.order_by(col(Collection.created_on), Collection.collection_id)))


async def file_of(work: Work, collection_id: str) -> bytes:
    return (await work.session.exec(select(Collection.file).where(Collection.collection_id == collection_id))).one()


async def collection_with_total(work: Work, collection_ids: Iterable[str], total: Decimal) -> str | None:
    """A bank credits a collection whole, or less the rejected debits: all, or those that it rejected itself."""
    named = select(col(Collection.collection_id), col(Collection.total)).where(
        among(Collection.collection_id, collection_ids)
    )
    for collection_id, whole in (await work.session.exec(named)).all():
        query = select(StoredDebit).where(_DEBIT.collection_id == collection_id, _DEBIT.status == "rejected")
        rejected = (await work.session.exec(query)).all()
        by_own_bank = [debit for debit in rejected if not is_from_the_debtor(debit.reason_code)]
        if any(whole - sum(debit.amount for debit in left_out) == total for left_out in ([], rejected, by_own_bank)):
            return collection_id
    return None


async def unbooked_collections(work: Work, collected_by: date) -> Sequence[str]:
    is_awaited = (_DEBIT.status == "submitted", _DEBIT.collect_on <= collected_by, ~_HAS_PAYMENT)
    return (await work.session.exec(select(StoredDebit.collection_id).where(*is_awaited).distinct())).all()


async def _change_status(work: Work, collection_id: str, before: DebitStatus, after: DebitStatus) -> None:
    changed = update(StoredDebit).where(col(StoredDebit.collection_id) == collection_id)
    await work.session.exec(changed.where(col(StoredDebit.status) == before).values(status=after))


async def _debits(work: Work, condition: ColumnElement[bool]) -> dict[str, Debit]:
    query = select(DebitItem).where(condition).order_by(DebitItem.end_to_end_id, DebitItem.contract_id, DebitItem.item)
    items = defaultdict(list)
    for item in await work.session.exec(query):
        items[item.end_to_end_id].append(item)
    return {end_to_end_id: Debit(end_to_end_id, own) for end_to_end_id, own in items.items()}


async def next_bill_due_on(work: Work, after: date) -> date | None:
    """The first later day on which a bill falls due that has a mandate and is in no collection yet."""
    first = select(func.min(_ITEM.due_on)).where(_ITEM.contract_id == _ACCOUNT.contract_id, HAS_MANDATE)
    query = first.where(_ITEM.kind == "bill", _ITEM.state == "open", _ITEM.due_on > after)
    due_on: date | None = (await work.session.exec(query)).one()
    return due_on
