"""The transfers of our own files in a statement. Their ids make them safe to see twice, itemised or as a batch."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from heatbill_receivables.bank.lines import Line
from heatbill_receivables.refunds import recording
from heatbill_receivables.repository import refunds
from heatbill_receivables.tables.bank import OutgoingPayment, StoredRefund
from heatbill_runtime.database import Work

_REFUND_ID = re.compile(r"HBR-[0-9]{8}-[0-9]+-[0-9]+")


class Confirmed(NamedTuple):
    paid: int
    returned: int
    others: list[Line]


async def confirm(work: Work, lines: Sequence[Line]) -> Confirmed:
    ids = [_id_in(line) for line in lines]
    known = {row.refund_id: row for row in await refunds.where(work, StoredRefund.refund_id, filter(None, ids))}
    paid, returned, others = 0, 0, []
    for line, refund_id in zip(lines, ids, strict=True):
        row = known.get(refund_id or "")
        rows = [row] if row and row.amount == abs(line.transaction.amount) else await _batch_of(work, line)
        if not rows or (line.transaction.amount < 0 and not line.is_outgoing):
            others.append(line)
            continue
        paid += await _mark_paid(work, rows, line)
        if line.transaction.amount > 0 and rows[0].status != "returned":
            await recording.take_back(work, rows, line.entry.booked_on, line.why_returned)
            returned += 1
    return Confirmed(paid, returned, others)


def _id_in(line: Line) -> str | None:
    """A customer who pays may quote it too, so in the text of incoming money it counts only for a return."""
    transaction = line.transaction
    text = "".join(transaction.reference.split()) if line.is_outgoing or transaction.is_return else ""
    found = _REFUND_ID.search(f"{transaction.end_to_end_id} {text}".upper())
    return found[0] if found else None


async def _batch_of(work: Work, line: Line) -> Sequence[StoredRefund]:
    if not (line.is_outgoing and line.batch_ids):
        return []
    rows = await refunds.where(work, StoredRefund.file_id, line.batch_ids)
    return rows if sum(row.amount for row in rows) == -line.transaction.amount else []


async def _mark_paid(work: Work, rows: Sequence[StoredRefund], line: Line) -> int:
    """Returns how many that is news for. One that comes back was paid, whether or not we have seen that yet."""
    news = [row for row in rows if row.status in ("ordered", "cancelled")]
    revived = [row for row in rows if row.status == "cancelled"]
    for row in revived:  # Its file went to the bank after all.
        row.fact_id, row.pay_on = f"{row.refund_id}/paid", line.entry.booked_on
    await recording.book(work, revived)
    for row in news:
        row.status = "paid"
    for row in rows:
        if row.payment_id:  # What was taken for it is a second transfer, then.
            second = await work.session.get_one(OutgoingPayment, row.payment_id)
            second.status, row.payment_id = "waiting", None
    return len(news)
