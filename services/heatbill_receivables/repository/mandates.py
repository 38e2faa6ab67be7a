"""How mandates were used. A debit counts for the customers who hold its contracts now, so it follows a new number."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from sqlalchemy import func, or_, union_all, update
from sqlmodel import col, select

from heatbill_contracts.customers import Contract
from heatbill_receivables.mandate_state import PastDebit, Records
from heatbill_receivables.tables import Day, StoredAccount
from heatbill_receivables.tables.debits import Collection, DebitItem, StoredDebit
from heatbill_runtime.columns import among, columns_of, select_all
from heatbill_runtime.database import Work

_ACCOUNT, _DEBIT, _ITEM = columns_of(StoredAccount), columns_of(StoredDebit), columns_of(DebitItem)
_IS_DEBIT_OF_ACCOUNT = (_ITEM.contract_id == _ACCOUNT.contract_id, _ITEM.end_to_end_id == _DEBIT.end_to_end_id)


async def past_debits(work: Work, customer_ids: Iterable[str]) -> tuple[dict[str, list[PastDebit]], Records | None]:
    """By customer, the debits that `MandateState` needs, and the days that our records cover. One statement."""
    was_rejected = _DEBIT.status == "rejected"
    recency = func.rank().over(
        partition_by=(_ACCOUNT.customer_id, func.upper(_DEBIT.mandate_id), was_rejected),
        order_by=(_DEBIT.collect_on.desc(), _DEBIT.end_to_end_id.desc()),
    )
    debits = (
        select_all(_ACCOUNT.customer_id, *_DEBIT, was_rejected.label("was_rejected"), recency.label("recency"))
        .where(*_IS_DEBIT_OF_ACCOUNT, among(_ACCOUNT.customer_id, customer_ids), _DEBIT.status != "cancelled")
        .subquery()
    )
    days = union_all(select(col(Day.day)), select(col(Collection.created_on))).subquery()
    records = select(func.min(days.c.day).label("first_day"), func.max(days.c.day).label("last_day")).subquery()
    matters = or_(debits.c.recency == 1, debits.c.suspends_from.is_not(None))
    columns = (*records.c, debits.c.customer_id, *(debits.c[name] for name in PastDebit._fields))
    query = select_all(*columns).select_from(records.outerjoin(debits, matters)).distinct()
    rows, past = (await work.session.exec(query)).all(), defaultdict(list)
    for _, _, customer_id, *debit in rows:
        if customer_id:  # Without any debit there is still a row, for the days.
            past[customer_id].append(PastDebit(*debit))
    first_day, last_day, *_ = rows[0]
    return past, Records(first_day, last_day) if first_day else None


async def with_suspension(work: Work) -> Sequence[str]:
    """The customers who have one that was not lifted. It may be of an account that they have given up since."""
    query = select(StoredAccount.customer_id).where(*_IS_DEBIT_OF_ACCOUNT, _DEBIT.suspends_from.is_not(None))
    return (await work.session.exec(query.distinct())).all()


async def contracts_of(work: Work, customer_ids: Iterable[str]) -> list[Contract]:
    query = select(col(StoredAccount.contract)).where(among(_ACCOUNT.customer_id, customer_ids))
    return list(filter(None, await work.session.exec(query.order_by(_ACCOUNT.customer_id, _ACCOUNT.contract_id))))


async def lift(work: Work, end_to_end_ids: Iterable[str], reason: str) -> None:
    lifted = update(StoredDebit).where(among(_DEBIT.end_to_end_id, end_to_end_ids))
    await work.session.exec(lifted.values(suspends_from=None, lifted_because=reason))
