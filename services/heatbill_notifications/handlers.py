from heatbill_contracts import InvoiceIssued
from heatbill_notifications import letters
from heatbill_notifications.tables import Message
from heatbill_runtime.columns import insert_all
from heatbill_runtime.database import Work


async def write_messages(work: Work, events: list[InvoiceIssued]) -> None:
    rows = [letters.for_invoice(event, work.utility) for event in events]
    await work.session.exec(insert_all(Message, rows).on_conflict_do_nothing())
