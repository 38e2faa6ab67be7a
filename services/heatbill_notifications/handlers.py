from collections.abc import Sequence

from heatbill_contracts import InvoiceCredited, InvoiceReversed, SheetPublished
from heatbill_notifications import history, holding, writing
from heatbill_notifications.document import Standalone
from heatbill_notifications.repository import announcements, documents
from heatbill_runtime.database import Work


async def write_documents(work: Work, events: Sequence[Standalone]) -> None:
    await writing.write(work, [writing.draft_for(event, work.utility) for event in events])


async def write_with_history(work: Work, events: Sequence[history.Measured]) -> None:
    await history.note(work, events)
    pairs = zip(events, await history.year_before(work, events), strict=True)
    await writing.write(work, [writing.draft_for(event, work.utility, earlier_kwh) for event, earlier_kwh in pairs])


async def write_reversals(work: Work, events: Sequence[InvoiceReversed]) -> None:
    await history.forget(work, events)
    await _write_corrections(work, events, [event.original.number for event in events])


async def write_credit_notes(work: Work, events: Sequence[InvoiceCredited]) -> None:
    await _write_corrections(work, events, [event.original_number for event in events])


async def _write_corrections(work: Work, events: Sequence[Standalone], bill_numbers: Sequence[str]) -> None:
    """A repeated event must not hold again what a clerk has released since."""
    drafts = [writing.draft_for(event, work.utility) for event in events]
    known = await documents.existing(work, (draft.message_id for draft in drafts))
    await writing.write(work, drafts)
    pairs = zip(drafts, bill_numbers, strict=True)
    new = {draft.message_id: f"invoice-{number}" for draft, number in pairs if draft.message_id not in known}
    await holding.keep_with_bills(work, new, are_reversals=isinstance(events[0], InvoiceReversed))


async def note_price_changes(work: Work, events: Sequence[SheetPublished]) -> None:
    announced = [event for event in events if event.announced_on and (event.notice or event.prices.adjustment)]
    await announcements.add(work, announced)
