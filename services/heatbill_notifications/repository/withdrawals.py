"""The documents that must not go out any more."""

from collections.abc import Iterable, Sequence

from sqlalchemy import update
from sqlmodel import col, select

from heatbill_notifications.repository.documents import named
from heatbill_notifications.tables import StoredDocument, Withdrawal
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work

_ID = col(StoredDocument.message_id)
_HAS_NOT_LEFT = col(StoredDocument.state).not_in(("sent", "saved", "printed"))

WITHDRAWN = _ID.in_(select(Withdrawal.message_id))
"""Also if it had left by then."""


async def add(work: Work, message_ids: Sequence[str]) -> None:
    """They need not exist yet."""
    await work.insert_new(Withdrawal, [{"message_id": message_id} for message_id in message_ids])
    await apply(work, message_ids)


async def apply(work: Work, message_ids: Sequence[str]) -> None:
    """Takes the withdrawn ones among these out of their queues. It waits for one that is just being sent."""
    if not message_ids:
        return
    # A document and its withdrawal may be stored at once by two processes. The second to get here sees both.
    await work.advisory_lock("withdrawals")
    withdrawn = update(StoredDocument).values(state="withdrawn", problem=None, code=None, params={})
    await work.session.exec(withdrawn.where(named(message_ids), WITHDRAWN, _HAS_NOT_LEFT))


async def existing(work: Work, message_ids: Iterable[str]) -> set[str]:
    return set(await work.session.exec(select(Withdrawal.message_id).where(among(Withdrawal.message_id, message_ids))))


async def already_delivered(work: Work, message_ids: Iterable[str]) -> Sequence[str]:
    delivered = select(_ID).where(named(message_ids), col(StoredDocument.delivered_at).is_not(None))
    return (await work.session.exec(delivered)).all()
