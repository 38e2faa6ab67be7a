"""A customer's bills of one closing go out together, so their envelope waits until all its contracts are settled.

An envelope is opened with its first bill, and closed once. A bill that comes after that goes out alone.
All of this happens under the lock "issuing", so no bill can slip into an envelope while it is being closed.
"""

import time
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import timedelta
from uuid import UUID, uuid5

from sqlmodel import col, select

from heatbill_billing.tables import Envelope, StoredClosing
from heatbill_contracts import EnvelopeClosed, SettlementRequested
from heatbill_contracts.periods import Closing
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work

MAX_CONTRACTS = 10_000
"""The numbers must fit into one event. A larger customer's bills go out one by one."""
PATIENCE = timedelta(hours=1)
"""For an answer that is a dead letter. One bad contract must not keep back its customer's other bills."""

_STARTED_S = time.monotonic()

_LATER_CLOSINGS = """
    SELECT later.closing_id FROM billing.closings AS later
    WHERE (later.first_day, later.last_day) = (closings.first_day, closings.last_day)
        AND later.sequence > closings.sequence AND NOT later.preview
"""
_IS_COMPLETE = f"""contracts <= (
    SELECT count(*) FROM billing.settlements AS own WHERE own.envelope_id = envelopes.envelope_id AND (
        own.state <> 'waiting' OR EXISTS (
            SELECT FROM billing.settlements AS retry
            WHERE retry.closing_id = ANY (ARRAY ({_LATER_CLOSINGS}))
                AND retry.contract_id = own.contract_id AND retry.state <> 'waiting'
        )
    )
)"""
_OPEN = "SELECT envelope_id FROM billing.envelopes JOIN billing.closings USING (closing_id) WHERE is_open"
_COMPLETE_AMONG = f"{_OPEN} AND envelope_id = ANY (:ids) AND {_IS_COMPLETE}"
# CASE spares a run that is under way the counting.
_LEFT_OPEN = f"""{_OPEN} AND CASE
    WHEN closing_id = ANY (:finished) OR (:has_waited AND opened_at < now() - CAST(:patience AS interval)) THEN true
    WHEN EXISTS ({_LATER_CLOSINGS}) THEN {_IS_COMPLETE}
END LIMIT :limit"""
_CLOSE = """
    UPDATE billing.envelopes SET is_open = false WHERE envelope_id = ANY (:ids) AND is_open
    RETURNING envelope_id, customer_id,
        ARRAY (
            SELECT number FROM billing.invoices WHERE invoices.envelope_id = envelopes.envelope_id
            ORDER BY sequence, number
        )
"""


def id_for(closing: Closing, customer_id: str, contracts: int) -> UUID | None:
    """None where a bill goes out alone."""
    if closing.preview or not 1 < contracts <= MAX_CONTRACTS:
        return None
    return uuid5(closing.closing_id, customer_id)


async def not_closed(work: Work, envelope_ids: Iterable[UUID | None]) -> set[UUID]:
    """Those of them that can still take a bill."""
    wanted = set(filter(None, envelope_ids))
    if not wanted:
        return wanted
    closed = select(Envelope.envelope_id).where(among(Envelope.envelope_id, wanted), ~col(Envelope.is_open))
    closed_ids = await work.session.exec(closed)
    return wanted.difference(closed_ids)


async def open_new(work: Work, billed: Mapping[UUID, SettlementRequested]) -> None:
    """`billed` has, for each envelope that has just got a bill, that bill's request."""
    rows = [
        {
            "envelope_id": envelope_id,
            "closing_id": request.closing.closing_id,
            "customer_id": request.contract.customer_number,
            "contracts": request.customer_contracts,
        }
        for envelope_id, request in billed.items()
    ]
    await work.insert_new(Envelope, rows)


async def close_complete(work: Work, envelope_ids: Collection[UUID]) -> None:
    """Closes those of them whose contracts are all settled."""
    if envelope_ids:
        await _close(work, await work.sql(_COMPLETE_AMONG, ids=list(envelope_ids)))


async def any_left_open(work: Work) -> bool:
    return bool(await _left_open(work, limit=1))


async def close_left_open(work: Work) -> None:
    """The job for envelopes that no batch of their own closing will close."""
    await work.advisory_lock("issuing")
    await _close(work, await _left_open(work, work.batch_size))


async def _left_open(work: Work, limit: int) -> Sequence[tuple[UUID]]:
    """Their closing is finished, a later one has settled the rest, or the patience is used up."""
    has_open = select(Envelope).where(Envelope.closing_id == StoredClosing.closing_id, col(Envelope.is_open)).exists()
    closings = (await work.session.exec(select(StoredClosing).where(has_open))).all()
    if not closings:
        return []
    finished = [closing.closing_id for closing in closings if closing.is_finished]
    # The time for which billing was switched off is no waiting: the answers may be about to come.
    has_waited = time.monotonic() - _STARTED_S >= PATIENCE.total_seconds()
    return await work.sql(_LEFT_OPEN, finished=finished, has_waited=has_waited, patience=PATIENCE, limit=limit)


async def _close(work: Work, rows: Sequence[tuple[UUID]]) -> None:
    if not rows:
        return
    closed = await work.sql(_CLOSE, ids=[envelope_id for (envelope_id,) in rows])
    await work.publish(
        EnvelopeClosed(envelope_id=str(envelope_id), customer_id=customer_id, numbers=numbers)
        for envelope_id, customer_id, numbers in closed
    )
