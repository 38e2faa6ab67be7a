"""The accounts and their facts."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any, Literal

from sqlalchemy import ColumnElement, func, or_, true
from sqlmodel import col, select, update

from heatbill_receivables.account.facts import Fact, TakenOver
from heatbill_receivables.tables import StoredAccount, StoredFact
from heatbill_runtime.columns import among, columns_of
from heatbill_runtime.database import Work

Which = Literal["all", "overdue", "credit"]

_ACCOUNT = columns_of(StoredAccount)
_OF_A_BOOK = _ACCOUNT[
    "contract_id",
    "customer_id",
    "group_id",
    "debtor_number",
    "revision",
    "contract",
    "entries",
    "posted_through",
    "credit_by_item",
]
_IS: dict[Which, ColumnElement[bool]] = {
    "all": true(),
    "overdue": _ACCOUNT.overdue_since <= _ACCOUNT.posted_through,
    "credit": _ACCOUNT.in_credit,
}


async def with_their_groups(work: Work, contract_ids: Iterable[str]) -> list[dict[str, Any]]:
    """The fields of these accounts and of the others in their groups, in the order of the contracts' ids."""
    rows = (await work.session.exec(select(*_OF_A_BOOK).where(among(_ACCOUNT.contract_id, set(contract_ids))))).all()
    if group_ids := {row.group_id for row in rows} - {None}:
        grouped = await work.session.exec(select(*_OF_A_BOOK).where(among(_ACCOUNT.group_id, group_ids)))
        rows = [*(row for row in rows if row.group_id is None), *grouped]
    return [row._asdict() for row in sorted(rows, key=lambda row: row.contract_id)]


async def facts_of(work: Work, contract_ids: Iterable[str]) -> Sequence[tuple[str, Fact]]:
    """Each with its contract, in the order in which they were recorded."""
    query = select(StoredFact.contract_id, col(StoredFact.fact)).where(among(StoredFact.contract_id, contract_ids))
    return (await work.session.exec(query.order_by(col(StoredFact.sequence)))).all()


async def takeovers(work: Work, contract_ids: Iterable[str]) -> dict[str, TakenOver]:
    """By contract, the last one."""
    query = select(StoredFact.contract_id, col(StoredFact.fact)).where(among(StoredFact.contract_id, contract_ids))
    found = await work.session.exec(query.where(StoredFact.kind == "takeover").order_by(col(StoredFact.sequence)))
    return {contract_id: fact for contract_id, fact in found if isinstance(fact, TakenOver)}


async def reminder_ids(work: Work, contract_ids: Iterable[str]) -> dict[str, list[str]]:
    query = select(StoredFact.contract_id, StoredFact.id).where(among(StoredFact.contract_id, contract_ids))
    return _grouped(await work.session.exec(query.where(StoredFact.kind == "reminder")))


async def customers_of(work: Work, contract_ids: Iterable[str]) -> dict[str, str]:
    """By contract. Those without an account are left out."""
    query = select(_ACCOUNT.contract_id, _ACCOUNT.customer_id).where(among(_ACCOUNT.contract_id, contract_ids))
    return dict((await work.session.exec(query)).all())


async def contracts_of(work: Work, customer_ids: Iterable[str]) -> dict[str, list[str]]:
    """By customer, in the order of their ids. Customers without an account are left out."""
    query = select(_ACCOUNT.customer_id, _ACCOUNT.contract_id).where(among(_ACCOUNT.customer_id, customer_ids))
    return _grouped(sorted(await work.session.exec(query)))


async def contracts_of_one(work: Work, customer_id: str) -> list[str]:
    return (await contracts_of(work, [customer_id])).get(customer_id, [])


async def all_ids(work: Work) -> tuple[set[str], set[str]]:
    """Of the contracts, and of the customers."""
    rows = (await work.session.exec(select(_ACCOUNT.contract_id, _ACCOUNT.customer_id))).all()
    return {contract_id for contract_id, _ in rows}, {customer_id for _, customer_id in rows}


async def revisions(work: Work, contract_ids: Iterable[str]) -> dict[str, int]:
    query = select(_ACCOUNT.contract_id, _ACCOUNT.revision).where(among(_ACCOUNT.contract_id, contract_ids))
    return dict((await work.session.exec(query)).all())


async def debtor_numbers(work: Work, customer_ids: Iterable[str]) -> dict[str, int]:
    """The lowest of each customer, whose accounts may have brought several along."""
    query = select(_ACCOUNT.customer_id, func.min(_ACCOUNT.debtor_number)).group_by(_ACCOUNT.customer_id)
    return dict((await work.session.exec(query.where(among(_ACCOUNT.customer_id, customer_ids)))).all())


async def last_debtor_number(work: Work) -> int:
    return (await work.session.exec(select(func.max(_ACCOUNT.debtor_number)))).one() or 0


async def with_facts(work: Work, contract_ids: Iterable[str]) -> Sequence[str]:
    named = select(_ACCOUNT.contract_id).where(among(_ACCOUNT.contract_id, contract_ids))
    return (await work.session.exec(named.where(_ACCOUNT.posted_through.is_not(None)))).all()


async def posted_since(work: Work, day: date) -> Sequence[str]:
    """A customer's accounts follow one another, so that few batches load the same group."""
    query = select(_ACCOUNT.contract_id).where(_ACCOUNT.posted_through >= day).order_by(_ACCOUNT.customer_id)
    return (await work.session.exec(query)).all()


async def needing_attention(work: Work, day: date) -> dict[str, list[str]]:
    """By customer, the contracts on which something is overdue or happens by that day."""
    query = select(_ACCOUNT.customer_id, _ACCOUNT.contract_id).where(_ACCOUNT.attention_on <= day)
    return _grouped(sorted(await work.session.exec(query)))


async def customers_to_close(work: Work, day: date, limit: int) -> Sequence[str]:
    """Of up to so many accounts that need attention and have not seen that day, the customer of each."""
    unseen = or_(_ACCOUNT.closed_on.is_(None), _ACCOUNT.closed_on < day)
    query = select(_ACCOUNT.customer_id).where(_ACCOUNT.attention_on <= day, unseen)
    return (await work.session.exec(query.limit(limit))).all()


async def mark_closed(work: Work, contract_ids: Iterable[str], day: date) -> None:
    await work.session.exec(
        update(StoredAccount).where(among(_ACCOUNT.contract_id, contract_ids)).values(closed_on=day)
    )


async def missing_base_rates(work: Work) -> list[date]:
    """The half-years for which interest waits."""
    query = select(_ACCOUNT.waits_for_rate).where(_ACCOUNT.waits_for_rate.is_not(None)).distinct()
    return sorted(await work.session.exec(query))


async def page_of_ids(work: Work, which: Which, after: str, limit: int) -> Sequence[str]:
    query = select(_ACCOUNT.contract_id).where(_IS[which], _ACCOUNT.contract_id > after)
    return (await work.session.exec(query.order_by(_ACCOUNT.contract_id).limit(limit))).all()


async def page_of_customers(work: Work, which: Which, after: str, limit: int) -> Sequence[str]:
    """Those with at least one such account."""
    query = select(_ACCOUNT.customer_id).where(_IS[which], _ACCOUNT.customer_id > after).distinct()
    return (await work.session.exec(query.order_by(_ACCOUNT.customer_id).limit(limit))).all()


async def stored(work: Work, contract_ids: Iterable[str]) -> dict[str, StoredAccount]:
    query = select(StoredAccount).where(among(_ACCOUNT.contract_id, contract_ids))
    return {account.contract_id: account for account in await work.session.exec(query)}


def _grouped(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for key, value in pairs:
        groups[key].append(value)
    return dict(groups)
