"""Reading messages back."""

from collections.abc import AsyncIterator, Iterable
from datetime import date

from sqlmodel import col, select

from heatbill_notifications.tables import Message
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work


async def issued_between(
    work: Work, first_day: date, last_day: date, invoices: Iterable[str]
) -> AsyncIterator[Message]:
    """The messages of these days, and those of these invoices."""
    of_invoices = among(Message.message_id, (f"invoice-{number}" for number in invoices))
    query = select(Message).where(of_invoices | col(Message.issued_on).between(first_day, last_day))
    async for message in await work.session.stream_scalars(query.execution_options(yield_per=work.batch_size)):
        yield message
