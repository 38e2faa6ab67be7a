"""The blocked customers, and what the revisions tell of a contract's earlier holders."""

from collections.abc import Collection, Sequence
from datetime import date, datetime
from typing import Any

from sqlalchemy import ColumnElement, DateTime, String, func
from sqlmodel import Field, select

from heatbill_contracts.messages import Message
from heatbill_contracts.privacy import Stage, Subject
from heatbill_customers.tables import Table
from heatbill_runtime.blanking import ERASED
from heatbill_runtime.columns import among, document
from heatbill_runtime.database import Work


class BlockedCustomer(Table, table=True):
    __tablename__ = "blocked_customers"

    customer_id: str = Field(primary_key=True)
    blocked_at: datetime = Field(sa_type=DateTime(timezone=True), sa_column_kwargs={"server_default": func.now()})
    is_pending: bool = Field(sa_column_kwargs={"server_default": "false"})
    """An erasure was requested, and is not decided yet."""
    erased: Stage | None = Field(sa_type=String)
    erased_on: date | None
    kept_because: Message | None = document(Message)
    """What the last request was answered."""


_PASSED_ON = """
    SELECT contract_id, array_agg(CAST(revisions.contract AS json) ->> 'name') AS names,
        max(revisions.revision) + 1 = holder_revision AS is_to_present_holder,
        (
            SELECT CAST(min(recorded_at) AT TIME ZONE 'Europe/Berlin' AS date) FROM customers.revisions AS later
            WHERE later.contract_id = contracts.contract_id AND later.revision > max(revisions.revision)
        ) AS recorded_on
    FROM customers.contracts JOIN customers.revisions USING (contract_id)
    WHERE holder_revision > 1 AND revisions.revision < holder_revision AND customer_id <> :customer_id
        AND coalesce(CAST(revisions.contract AS json) ->> 'customer_id', contract_id) = :customer_id
    GROUP BY contracts.contract_id
"""
_BLANK_AUDIT = """
    UPDATE access.audit SET details = :erased
    WHERE details <> :erased AND what NOT IN ('block customer', 'unblock customer', 'erase customer') AND (
        contract_ids && CAST(:contract_ids AS varchar[])
        OR EXISTS (SELECT FROM unnest(CAST(:marks AS text[])) AS mark WHERE strpos(details, mark) > 0)
        OR what ~ '^heatbill (customers|dunning)' AND string_to_array(details, ' ') && CAST(:customer_ids AS text[])
    )
"""
_DELETE_REPLIES = """
    DELETE FROM access.replies WHERE EXISTS (
        SELECT FROM unnest(CAST(:marks AS text[])) AS mark WHERE position(convert_to(mark, 'UTF8') IN body) > 0
    )
"""


def is_not_blocked(customer_id: Any) -> ColumnElement[bool]:
    return ~select(BlockedCustomer.customer_id).where(BlockedCustomer.customer_id == customer_id).exists()


async def blocked_among(work: Work, customer_ids: Collection[str]) -> Sequence[BlockedCustomer]:
    if not customer_ids:
        return []
    return (
        await work.session.exec(select(BlockedCustomer).where(among(BlockedCustomer.customer_id, customer_ids)))
    ).all()


async def all_blocked(work: Work) -> Sequence[BlockedCustomer]:
    return (await work.session.exec(select(BlockedCustomer).order_by(BlockedCustomer.customer_id))).all()


async def passed_on(work: Work, customer_id: str) -> Sequence[Any]:
    """The contracts that another person has taken over from this customer."""
    return await work.sql(_PASSED_ON, customer_id=customer_id)


async def forget_requests(work: Work, subject: Subject, marks: Collection[str]) -> None:
    """Blanks what the audit log quotes of requests about this customer, or with one of these texts in them."""
    held = [tenure.contract_id for tenure in subject.tenures if not tenure.until]
    await work.sql(_BLANK_AUDIT, erased=ERASED, contract_ids=held, customer_ids=subject.customer_ids, marks=list(marks))
    await work.sql(_DELETE_REPLIES, marks=list(marks))
