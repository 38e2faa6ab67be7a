"""Reading messages back."""

from collections.abc import AsyncIterator, Iterable

from sqlmodel import select

from heatbill_notifications.letters import id_of_invoice
from heatbill_notifications.tables import Message
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work


async def of_invoices(work: Work, numbers: Iterable[str]) -> AsyncIterator[Message]:
    query = select(Message).where(among(Message.message_id, map(id_of_invoice, numbers)))
    async for message in await work.session.stream_scalars(query.execution_options(yield_per=work.batch_size)):
        yield message
