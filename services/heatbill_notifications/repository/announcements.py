"""The price changes whose notices are being written."""

from collections.abc import Sequence

from sqlmodel import col, select

from heatbill_contracts import SheetPublished
from heatbill_notifications.tables import Announcement
from heatbill_runtime.database import Work


async def add(work: Work, events: Sequence[SheetPublished]) -> None:
    rows = [{"sequence": event.sequence, "event": event, "done_through": ""} for event in events]
    await work.insert_new(Announcement, rows)


async def event_of(work: Work, sequence: int) -> SheetPublished:
    return (await work.session.get_one(Announcement, sequence)).event


async def oldest_unfinished(work: Work) -> Announcement | None:
    unfinished = select(Announcement).where(col(Announcement.done_through).is_not(None))
    return (await work.session.exec(unfinished.order_by(col(Announcement.sequence)).limit(1))).first()
