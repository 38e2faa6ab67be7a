"""Stops, repayment agreements, cut-off notices, and the reminders that wait."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from sqlalchemy import func, or_
from sqlmodel import delete, select, update

from heatbill_contracts.dunning import RepaymentAgreed
from heatbill_receivables.account.dunning import LAST_LEVEL
from heatbill_receivables.tables import StoredAccount, StoredFact
from heatbill_receivables.tables.dunning import Agreement, CutOffNotice, Stop, WaitingReminder, WaitsFor
from heatbill_runtime.columns import among, columns_of
from heatbill_runtime.database import Work

_ACCOUNT, _FACT = columns_of(StoredAccount), columns_of(StoredFact)
_STOP, _AGREEMENT = columns_of(Stop), columns_of(Agreement)
_NOTICE, _WAITING = columns_of(CutOffNotice), columns_of(WaitingReminder)
_OVERDUE_CUSTOMERS = select(_ACCOUNT.customer_id).where(_ACCOUNT.overdue_since <= _ACCOUNT.posted_through)


async def stops(work: Work, customer_ids: Iterable[str], day: date) -> dict[str, Stop]:
    """By customer, those that hold on that day."""
    query = select(Stop).where(among(_STOP.customer_id, customer_ids), or_(_STOP.until.is_(None), _STOP.until >= day))
    return {stop.customer_id: stop for stop in await work.session.exec(query)}


async def agreements(work: Work, customer_ids: Iterable[str]) -> dict[str, RepaymentAgreed]:
    """By customer, the one that no clerk has ended or replaced."""
    query = select(_AGREEMENT.customer_id, _AGREEMENT.agreement).where(among(_AGREEMENT.customer_id, customer_ids))
    return dict((await work.session.exec(query.where(~_AGREEMENT.ended))).all())


async def agreed_items(work: Work, customer_ids: Iterable[str]) -> set[tuple[str, str]]:
    """Contract and item of all that these customers repay by transfer, so that no debit takes it at once."""
    running = await agreements(work, customer_ids)
    return {(line.contract_id, line.item) for agreement in running.values() for line in agreement.items}


async def end_agreement(work: Work, customer_id: str) -> bool:
    """Whether there was one."""
    running = update(Agreement).where(_AGREEMENT.customer_id == customer_id, ~_AGREEMENT.ended)
    return bool((await work.session.exec(running.values(ended=True))).rowcount)


async def standing_notices(work: Work, contract_ids: Iterable[str]) -> list[CutOffNotice]:
    """The oldest first."""
    query = select(CutOffNotice).where(among(_NOTICE.contract_id, contract_ids), ~_NOTICE.withdrawn)
    return sorted(await work.session.exec(query), key=lambda row: row.notice.issued_on)


async def often_reminded_after(work: Work, after: str, limit: int) -> Sequence[str]:
    """Overdue customers with enough letters on record to be past the last. Only a replay tells whether they are."""
    query = (
        select(_ACCOUNT.customer_id)
        .join(StoredFact, _FACT.contract_id == _ACCOUNT.contract_id)
        .where(_FACT.kind == "reminder", _ACCOUNT.customer_id > after)
        .where(_ACCOUNT.customer_id.in_(_OVERDUE_CUSTOMERS.correlate(None)))
        .group_by(_ACCOUNT.customer_id)
        .having(func.count() >= LAST_LEVEL)
    )
    return (await work.session.exec(query.order_by(_ACCOUNT.customer_id).limit(limit))).all()


async def note_waiting(work: Work, reasons: Mapping[str, WaitsFor], day: date) -> None:
    rows = [{"customer_id": customer_id, "waits_for": reason, "due_on": day} for customer_id, reason in reasons.items()]
    await work.upsert(WaitingReminder, rows)


async def waiting_among(work: Work, customer_ids: Iterable[str]) -> dict[str, WaitsFor]:
    query = select(_WAITING.customer_id, _WAITING.waits_for).where(among(_WAITING.customer_id, customer_ids))
    return dict((await work.session.exec(query)).all())


async def waiting_after(work: Work, after: str, limit: int | None) -> Sequence[str]:
    """The customers who are still overdue."""
    query = select(_WAITING.customer_id).where(_WAITING.customer_id > after)
    query = query.where(_WAITING.customer_id.in_(_OVERDUE_CUSTOMERS))
    return (await work.session.exec(query.order_by(_WAITING.customer_id).limit(limit))).all()


async def reasons_for_waiting(work: Work) -> list[WaitsFor]:
    query = select(_WAITING.waits_for).where(_WAITING.customer_id.in_(_OVERDUE_CUSTOMERS)).distinct()
    return sorted(await work.session.exec(query))


async def stop_waiting(work: Work, customer_ids: Iterable[str]) -> None:
    await work.session.exec(delete(WaitingReminder).where(among(_WAITING.customer_id, customer_ids)))


async def forget_waiting_before(work: Work, day: date) -> None:
    """Those that this day's close has sent, or has found no longer due."""
    await work.session.exec(delete(WaitingReminder).where(_WAITING.due_on < day))
