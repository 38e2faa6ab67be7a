"""The documents that wait for a clerk's release. Once one is rendered, its hold is also its state."""

from collections.abc import Mapping, Sequence

from pydantic import Field
from sqlalchemy import case, func, update
from sqlmodel import col

from heatbill_contracts.values import Period
from heatbill_notifications.repository.documents import held_in, named
from heatbill_notifications.tables import Hold, StoredDocument
from heatbill_runtime.columns import select_all
from heatbill_runtime.database import Work

_ID, _HOLD, _STATE = col(StoredDocument.message_id), col(StoredDocument.hold), col(StoredDocument.state)
_IS_HELD = _HOLD == "held"
_IS_RENDERED = col(StoredDocument.sha256).is_not(None)
_HAS_EMAIL = col(StoredDocument.email).is_not(None)

_JOIN_BILLS = """
    UPDATE notifications.messages AS correction
    SET hold = bill.hold, run_first_day = bill.run_first_day, run_last_day = bill.run_last_day
    FROM unnest(CAST(:ids AS text[]), CAST(:bill_ids AS text[])) AS pair (correction_id, bill_id)
    JOIN notifications.messages AS bill ON bill.message_id = pair.bill_id
    WHERE correction.message_id = pair.correction_id AND bill.hold IS NOT NULL
    RETURNING correction.message_id, bill.message_id
"""


class HeldRun(Period):
    mails: int
    letters: int
    left_out: int = Field(description="These stay when the run is released.")


async def runs(work: Work) -> list[HeldRun]:
    """Those with a document that is held or left out, the newest first."""
    days = col(StoredDocument.run_first_day), col(StoredDocument.run_last_day)
    counts = (func.count().filter(which) for which in (_IS_HELD & _HAS_EMAIL, _IS_HELD & ~_HAS_EMAIL, ~_IS_HELD))
    query = select_all(*days, *counts).where(_HOLD.is_not(None)).group_by(*days).order_by(days[1].desc(), days[0])
    return [HeldRun(**dict(zip(HeldRun.model_fields, row, strict=True))) for row in await work.session.exec(query)]


async def release(work: Work, run: Period) -> int:
    """Returns how many documents it let go."""
    queue = case((col(StoredDocument.envelope_id).is_not(None), "waiting"), (_HAS_EMAIL, "to_mail"), else_="to_print")
    released = update(StoredDocument).values(
        hold=None,
        state=case((_IS_RENDERED, queue), else_=_STATE),
        next_try_at=func.now(),  # An envelope's patience starts here.
    )
    return (await work.session.exec(released.where(held_in(run), _IS_HELD))).rowcount


async def change(work: Work, message_ids: Sequence[str], hold: Hold) -> set[str]:
    """Returns those of them that have not been released, and so could be changed."""
    changed = update(StoredDocument).values(hold=hold, state=case((_IS_RENDERED, hold), else_=_STATE))
    is_unreleased = named(message_ids) & _HOLD.is_not(None)
    return set((await work.session.exec(changed.where(is_unreleased).returning(_ID))).scalars())


async def join_bills(work: Work, bill_ids: Mapping[str, str]) -> dict[str, str]:
    """Gives each new document the hold of its bill. Returns the pairs where that bill has one."""
    return dict(await work.sql(_JOIN_BILLS, ids=list(bill_ids), bill_ids=list(bill_ids.values())))
