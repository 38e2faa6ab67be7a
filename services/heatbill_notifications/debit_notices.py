"""One notice for each debit that is announced or comes back, joined from its items' events in any order."""

from collections.abc import Sequence
from datetime import timedelta

from heatbill_contracts import DebitAnnounced
from heatbill_contracts.values import Value
from heatbill_notifications import writing
from heatbill_notifications.document import DebitEvent, Document
from heatbill_notifications.repository import debit_items, documents
from heatbill_notifications.writing import Draft
from heatbill_runtime.database import Work
from heatbill_runtime.halving import do_or_reject
from heatbill_runtime.service import Task

PATIENCE = timedelta(hours=1)
"""The events of a debit are published together. If one is lost, the customer must still be told the total in time."""


class OverdueNotice(Value):
    events: list[DebitEvent]


async def note_items(work: Work, events: Sequence[DebitEvent]) -> None:
    parts = [(_message_id(event), event) for event in events if event.debit_items > 1]
    if parts:
        await _join(work, parts)
    await writing.write(work, [notice_for([event]) for event in events if event.debit_items == 1])


async def is_overdue(work: Work) -> bool:
    return bool(await debit_items.waiting_longer_than(work, PATIENCE, 1))


async def write_overdue(work: Work) -> None:
    """With the items that have come, and one line for the rest."""
    await work.advisory_lock("debits")
    overdue = await debit_items.waiting_longer_than(work, PATIENCE, work.batch_size)
    debits = await debit_items.of_notices(work, overdue)
    await debit_items.remove(work, debits)
    await do_or_reject(work, TASK, [OverdueNotice(events=events) for events in debits.values()])


async def _write_notices(work: Work, notices: Sequence[OverdueNotice]) -> None:
    await writing.write(work, [notice_for(notice.events) for notice in notices])


TASK = Task("job.debit_notice", OverdueNotice, _write_notices)


def notice_for(events: Sequence[DebitEvent]) -> Draft:
    first, *further = sorted(events, key=lambda event: (event.contract_id, event.item or ""))
    document = Document(
        kind="debit" if isinstance(first, DebitAnnounced) else "return",
        contract_id=first.contract_id,
        customer=first.customer,
        issued_on=first.issued_on,
        about=first,
        further_items=further,
    )
    return Draft(_message_id(first), document)


def announcement_id(end_to_end_id: str) -> str:
    return f"debit-{end_to_end_id}"


async def _join(work: Work, parts: Sequence[tuple[str, DebitEvent]]) -> None:
    await work.advisory_lock("debits")  # A debit's items may reach several processes at once.
    message_ids = {message_id for message_id, _ in parts}
    written = await documents.existing(work, message_ids)
    await debit_items.add(work, [(message_id, event) for message_id, event in parts if message_id not in written])
    debits = await debit_items.of_notices(work, message_ids)
    complete = {message_id: events for message_id, events in debits.items() if _is_complete(events)}
    await writing.write(work, [notice_for(events) for events in complete.values()])
    await debit_items.remove(work, complete)


def _is_complete(events: Sequence[DebitEvent]) -> bool:
    return len(events) >= events[0].debit_items


def _message_id(event: DebitEvent) -> str:
    if isinstance(event, DebitAnnounced):
        return announcement_id(event.end_to_end_id)
    shared_id = event.end_to_end_id if event.debit_items > 1 else None
    return f"return-{shared_id or event.payment_id}"
