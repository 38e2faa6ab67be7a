"""Putting documents in the queue again."""

from heatbill_contracts.problems import Problem, refuse
from heatbill_notifications.repository import documents, queue, withdrawals
from heatbill_notifications.status import NO_SUCH_DOCUMENT, WITHDRAWN, Retry
from heatbill_runtime.database import Work


async def retry(work: Work, order: Retry) -> int:
    """Returns how many documents it queued. What was sent or printed goes out again only if it is named.

    A cover page takes its bills with it. A bill stands for its whole envelope until that has left, and then goes alone.
    """
    known = await documents.existing(work, order.message_ids)
    unknown = [message_id for message_id in order.message_ids if message_id not in known]
    refuse([Problem("", NO_SUCH_DOCUMENT(message_id=message_id)) for message_id in unknown])
    withdrawn = sorted(await withdrawals.existing(work, known))
    refuse([Problem("", WITHDRAWN(message_id=message_id)) for message_id in withdrawn])
    covers = await queue.unsent_covers(work, known)
    named = documents.named(covers.get(message_id, message_id) for message_id in known)
    scope = named if order.message_ids else queue.FAILED
    if order.saved:
        scope |= queue.SAVED & ~withdrawals.WITHDRAWN
    return await queue.requeue(work, scope, by_letter=order.letter)
