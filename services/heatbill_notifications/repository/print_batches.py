"""The letters that wait to be printed, and the batches that they went into."""

from collections.abc import Sequence

from pydantic import BaseModel
from sqlalchemy import func, update
from sqlalchemy.orm import aliased
from sqlmodel import col, select

from heatbill_notifications.repository import queue
from heatbill_notifications.repository.documents import is_enclosed, named
from heatbill_notifications.tables import File, PrintBatch, StoredDocument
from heatbill_runtime.database import Work
from heatbill_runtime.personal_data import unless_erased

_IS_WAITING_LETTER = (col(StoredDocument.state) == "to_print") & ~is_enclosed()


class Batch(BaseModel):
    number: int
    letters: int
    pages: int


async def claim_letters(work: Work, limit: int) -> Sequence[tuple[str, int]]:
    """Each one's id, and its bytes with those of its enclosures. A customer's letters follow each other."""
    bill, enclosure = aliased(StoredDocument), aliased(File)
    enclosed_bytes = (
        select(func.coalesce(func.sum(func.octet_length(enclosure.pdf)), 0))
        .join(bill, col(bill.message_id) == enclosure.message_id)
        .where(bill.cover_id == StoredDocument.message_id)
        .scalar_subquery()
    )
    letters = (
        select(StoredDocument.message_id, func.octet_length(File.pdf) + enclosed_bytes)
        .join(File, col(File.message_id) == StoredDocument.message_id)
        .where(_IS_WAITING_LETTER)
        .order_by(StoredDocument.customer_id, col(StoredDocument.issued_on), StoredDocument.message_id)
    )
    return (await work.session.exec(letters.limit(limit).with_for_update(of=StoredDocument))).all()


async def add(work: Work, message_ids: Sequence[str], pdf: bytes, pages: int) -> Batch:
    """Under the next number. Its letters count as printed."""
    number = (await work.session.scalar(select(func.max(PrintBatch.number))) or 0) + 1
    work.session.add(PrintBatch(number=number, letters=len(message_ids), pages=pages, pdf=pdf))
    printed = update(StoredDocument).values(state="printed", batch=number, delivered_at=func.now())
    await work.session.exec(printed.where(named(message_ids)))
    await queue.follow_covers(work, message_ids)
    return Batch(number=number, letters=len(message_ids), pages=pages)


async def pdf_of(work: Work, number: int) -> bytes | None:
    pdf = (await work.session.exec(select(PrintBatch.pdf).filter_by(number=number))).first()
    return None if pdf is None else unless_erased(pdf)


async def list_all(work: Work) -> list[Batch]:
    batches = select(PrintBatch.number, PrintBatch.letters, PrintBatch.pages).order_by(col(PrintBatch.number))
    found = await work.session.exec(batches)
    return [Batch(number=number, letters=letters, pages=pages) for number, letters, pages in found]
