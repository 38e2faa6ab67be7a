"""Documents on their way out. Rows are claimed by locks, which a crash gives up at once."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from sqlalchemy import case, func, null, update
from sqlalchemy.orm import aliased
from sqlmodel import col, select

from heatbill_notifications.repository.documents import Scope, is_enclosed, named
from heatbill_notifications.tables import StoredDocument
from heatbill_runtime.database import Work

_ID = col(StoredDocument.message_id)
_STATE = col(StoredDocument.state)
_NEXT_TRY_AT = col(StoredDocument.next_try_at)
_IS_UNRENDERED = col(StoredDocument.sha256).is_(None)

FAILED = _STATE == "failed"
SAVED = _STATE == "saved"
UNRENDERABLE = FAILED & _IS_UNRENDERED

_FOLLOW_COVERS = """
    UPDATE notifications.messages AS bill
    SET state = CASE WHEN cover.sha256 IS NULL THEN 'waiting' ELSE cover.state END,
        email = cover.email, problem = cover.problem, code = cover.code, params = cover.params,
        attempts = cover.attempts, next_try_at = cover.next_try_at, delivered_at = cover.delivered_at,
        batch = cover.batch
    FROM notifications.messages AS cover
    WHERE cover.message_id = ANY(:cover_ids) AND bill.cover_id = cover.message_id
"""


async def claim_unrendered(work: Work, scope: Scope, limit: int, *, wait: bool) -> Sequence[StoredDocument]:
    """With `wait`, also those that another process has in hand, once it lets go of them."""
    oldest = select(StoredDocument).where(_STATE == "new", scope).order_by(_NEXT_TRY_AT).limit(limit)
    return (await work.session.exec(oldest.with_for_update(skip_locked=not wait))).all()


async def claim_mail(work: Work) -> StoredDocument | None:
    due = select(StoredDocument).where(_STATE == "to_mail", func.now() >= _NEXT_TRY_AT, ~is_enclosed())
    return (await work.session.exec(due.order_by(_NEXT_TRY_AT).limit(1).with_for_update(skip_locked=True))).first()


async def count_put_off(work: Work) -> int:
    was_tried = col(StoredDocument.problem).is_not(None)
    return (await work.session.exec(select(func.count()).where(_STATE == "to_mail", was_tried, ~is_enclosed()))).one()


async def make_due(work: Work) -> int:
    """Ends the pause of the mails that wait for their next try."""
    paused = select(_ID).where(_STATE == "to_mail", func.now() < _NEXT_TRY_AT).with_for_update(skip_locked=True)
    due = update(StoredDocument).where(_ID.in_(paused)).values(next_try_at=func.now())
    return (await work.session.exec(due)).rowcount


async def turn_into_letters(work: Work, *, monthly_letters: bool) -> None:
    """All waiting mails. Monthly information is only stored, unless that is printed too."""
    is_printed = (col(StoredDocument.kind) != "consumption") | monthly_letters
    state = case((is_printed, "to_print"), else_="stored")
    letters = update(StoredDocument).values(state=state, problem=None, code=None, params={})
    await work.session.exec(letters.where(_STATE == "to_mail"))


async def requeue(work: Work, scope: Scope, *, by_letter: bool = False) -> int:
    """Returns how many documents go out again. A PDF that exists is kept, and ends a hold.

    A letter that could not be rendered forgets its settings, since mending those may be what it needs. A bill's were
    checked when it was issued, and stay.
    """
    needs_new_settings = UNRENDERABLE & (col(StoredDocument.kind) != "invoice")
    is_letter = col(StoredDocument.email).is_(None) | by_letter
    again = update(StoredDocument).values(
        state=case((_IS_UNRENDERED, "new"), (is_letter, "to_print"), else_="to_mail"),
        hold=case((_IS_UNRENDERED, StoredDocument.hold), else_=null()),
        email=None if by_letter else StoredDocument.email,
        settings_id=case((needs_new_settings, null()), else_=StoredDocument.settings_id),
        problem=None,
        code=None,
        params={},
        attempts=0,
        next_try_at=func.now(),
    )
    queued = set((await work.session.exec(again.where(scope).returning(_ID))).scalars())
    return len(queued | await follow_covers(work, queued))


async def follow_covers(work: Work, message_ids: Iterable[str]) -> set[str]:
    """Gives the bills behind any cover page among these its state of delivery. Returns their ids."""
    cover_ids = [message_id for message_id in message_ids if message_id.startswith("cover-")]
    if not cover_ids:
        return set()
    await work.session.flush()
    bills = await work.sql(f"{_FOLLOW_COVERS} RETURNING bill.message_id", cover_ids=cover_ids)
    return {bill.message_id for bill in bills}


async def unsent_covers(work: Work, message_ids: Iterable[str]) -> dict[str, str]:
    """By bill, its cover page if that has not left yet."""
    cover = aliased(StoredDocument)
    found = select(_ID, col(cover.message_id)).join(cover, col(cover.message_id) == StoredDocument.cover_id)
    is_unsent = col(cover.state).in_(("new", "to_mail", "to_print", "failed"))
    return dict((await work.session.exec(found.where(named(message_ids), is_unsent))).all())


async def clock(work: Work) -> datetime:
    """The database's, which also decides when a mail is due."""
    now: datetime = (await work.session.exec(select(func.clock_timestamp()))).one()
    return now
