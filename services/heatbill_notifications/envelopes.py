"""A customer's bills of one run go out together, behind a cover page.

Each bill is rendered by itself and then waits. The cover is written when the envelope is closed and none of its bills
is left to render, so it lists exactly what it encloses. A bill that failed or came late follows by itself.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from functools import partial
from typing import NamedTuple

from heatbill_contracts import InvoiceIssued
from heatbill_notifications import payment_terms, writing
from heatbill_notifications.document import Cover, Document, EnclosedBill
from heatbill_notifications.repository import envelopes
from heatbill_notifications.tables import SCHEMA, StoredDocument
from heatbill_notifications.writing import Draft
from heatbill_runtime.database import Database, Work
from heatbill_runtime.halving import try_in_halves

PATIENCE = timedelta(hours=6)
"""How long bills wait for `envelope.closed`, or for a bill that it names. Several times the longest run."""
MAX_BILLS = 100
MAX_MAIL_BYTES = 7_000_000
"""Of the bills' files. Encoded, the mail then stays below the 10 MB that most servers take."""
ENVELOPES_AT_A_TIME = 50


class WaitingBill(NamedTuple):
    stored: StoredDocument
    size_bytes: int


async def pack_ready(database: Database) -> int:
    """Sends the envelopes that are ready on their way, and returns how many there were."""
    async with database.work(SCHEMA) as work:
        await work.advisory_lock("envelopes")
        sizes = await envelopes.ready(work, PATIENCE, ENVELOPES_AT_A_TIME)
        failed = await try_in_halves(work, list(sizes), partial(_pack_envelopes, work, sizes))
        stuck = await try_in_halves(work, [envelope_id for envelope_id, _ in failed], partial(_queue_singly, work))
    return len(sizes) - len(stuck)


async def _pack_envelopes(work: Work, sizes: Mapping[str, int | None], envelope_ids: Sequence[str]) -> None:
    by_recipient = defaultdict(list)
    for stored, size_bytes in await envelopes.claim_bills(work, envelope_ids):
        by_recipient[stored.envelope_id or "", stored.email].append(WaitingBill(stored, size_bytes))
    covers = [
        _pack(bills, is_complete=len(bills) == sizes[envelope_id])
        for (envelope_id, _), waiting in by_recipient.items()
        for bills in split(waiting)
    ]
    await writing.write(work, [cover for cover in covers if cover])


async def _queue_singly(work: Work, envelope_ids: Sequence[str]) -> None:
    """Each bill is complete without a cover, so a cover that cannot be written keeps none back."""
    for stored, _ in await envelopes.claim_bills(work, envelope_ids):
        _queue(stored)


def _queue(bill: StoredDocument) -> None:
    bill.state = "to_mail" if bill.email else "to_print"


def split(waiting: Sequence[WaitingBill]) -> Iterator[list[StoredDocument]]:
    """Into as few envelopes or mails as the limits allow, keeping the order."""
    bills: list[StoredDocument] = []
    total_bytes = 0
    for stored, size_bytes in waiting:
        is_too_large = stored.email and total_bytes + size_bytes > MAX_MAIL_BYTES
        if bills and (is_too_large or len(bills) == MAX_BILLS):
            yield bills
            bills, total_bytes = [], 0
        bills.append(stored)
        total_bytes += size_bytes
    yield bills


def cover_for(bills: Sequence[InvoiceIssued], *, is_complete: bool) -> Document:
    first = bills[0]
    return Document(
        kind="cover",
        contract_id=first.contract_id,
        customer=first.customer,
        issued_on=first.issued_on,
        about=Cover(bills=[_enclosed(bill) for bill in bills], is_complete=is_complete),
    )


def _enclosed(bill: InvoiceIssued) -> EnclosedBill:
    terms = {
        "not_collected": payment_terms.not_collected(bill),
        "transferred_bills": payment_terms.transferred_bills(bill),
    }
    return EnclosedBill.model_validate(vars(bill) | terms, extra="ignore")


def _pack(bills: Sequence[StoredDocument], *, is_complete: bool) -> Draft | None:
    """Puts a single bill into its queue. Several get a cover, which they follow from then on."""
    first = bills[0]
    if len(bills) == 1:
        _queue(first)
        return None
    events = [_event_of(bill) for bill in bills]
    cover_id = f"cover-{events[0].number}"
    for bill in bills:
        bill.cover_id = cover_id
    cover = cover_for(events, is_complete=is_complete)
    return Draft(cover_id, cover, events[0].settings_id, by_letter=first.email is None)


def _event_of(bill: StoredDocument) -> InvoiceIssued:
    about = Document.model_validate_json(bill.document, extra="ignore").about
    assert isinstance(about, InvoiceIssued), "only a bill has an envelope"
    return about
