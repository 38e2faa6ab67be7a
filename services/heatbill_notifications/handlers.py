from collections.abc import Sequence

from heatbill_notifications import letters
from heatbill_notifications.tables import Message
from heatbill_runtime.database import Work


async def write_messages(work: Work, events: Sequence[letters.Notice]) -> None:
    rows = [letters.message_for(event, work.utility) for event in events]
    await work.insert_new(Message, rows)
