from collections.abc import Sequence

from heatbill_contracts import InvoiceReversed, SheetPublished
from heatbill_notifications import history, writing
from heatbill_notifications.document import Standalone
from heatbill_notifications.repository import announcements
from heatbill_runtime.database import Work


async def write_documents(work: Work, events: Sequence[Standalone]) -> None:
    await writing.write(work, [writing.draft_for(event, work.utility) for event in events])


async def write_with_history(work: Work, events: Sequence[history.Measured]) -> None:
    await history.note(work, events)
    pairs = zip(events, await history.year_before(work, events), strict=True)
    await writing.write(work, [writing.draft_for(event, work.utility, earlier_kwh) for event, earlier_kwh in pairs])


async def write_reversals(work: Work, events: Sequence[InvoiceReversed]) -> None:
    await history.forget(work, events)
    await write_documents(work, events)


async def note_price_changes(work: Work, events: Sequence[SheetPublished]) -> None:
    await announcements.add(work, [event for event in events if event.announced_on and event.prices.adjustment])
