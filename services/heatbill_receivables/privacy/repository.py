"""The contracts that have an end, and when their accounts were last used."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

from sqlalchemy import String
from sqlmodel import Field, delete, update

from heatbill_contracts.customers import Contract
from heatbill_contracts.privacy import Stage
from heatbill_receivables.tables import Table
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work


class ContractEnd(Table, table=True):
    """It finds former customers without reading every contract."""

    __tablename__ = "contract_ends"

    contract_id: str = Field(primary_key=True)
    ends_on: date = Field(index=True)
    erased: Stage | None = Field(sa_type=String)


_USE = """
    SELECT greatest(
        (SELECT max(day) FROM receivables.ledger WHERE contract_id = ANY ({ids})),
        (SELECT max(CAST(CAST(fact AS json) ->> 'day' AS date)) FROM receivables.facts WHERE contract_id = ANY ({ids}))
    ) AS booked_on, EXISTS (
        SELECT FROM receivables.open_items WHERE contract_id = ANY ({ids}) AND (principal, interest, fees) <> (0, 0, 0)
    ) AS is_open
"""
_FORMER = f"""
    WITH former AS (
        SELECT customer_id, min(holder) AS name, max(ends_on) AS ends_on, array_agg(contract_id) AS contract_ids,
            max(erased) AS erased
        FROM receivables.accounts LEFT JOIN receivables.contract_ends USING (contract_id)
        WHERE customer_id > :after AND customer_id IN (
            SELECT customer_id FROM receivables.contract_ends JOIN receivables.accounts USING (contract_id)
            WHERE ends_on < :ended_before AND erased IS DISTINCT FROM 'books'
                AND (CAST(:customer_id AS text) IS NULL OR customer_id = :customer_id)
        )
        GROUP BY customer_id HAVING bool_and(revision < 0 OR coalesce(ends_on < :ended_before, false))
        ORDER BY customer_id
    )
    SELECT customer_id, name, ends_on, erased, greatest(ends_on, booked_on) AS last_day, is_open
    FROM former, LATERAL ({_USE.format(ids="contract_ids")}) AS use
    WHERE NOT :only_due OR NOT is_open AND greatest(ends_on, booked_on) < CASE
        WHEN erased IS NULL THEN CAST(:ended_before AS date) ELSE CAST(:books_kept_from AS date)
    END
    ORDER BY customer_id LIMIT :limit
"""


async def note_ends(work: Work, contracts: Collection[Contract]) -> None:
    running = [contract.contract_id for contract in contracts if not contract.ends_on]
    await work.session.exec(delete(ContractEnd).where(among(ContractEnd.contract_id, running)))
    ends = [{"contract_id": ended.contract_id, "ends_on": ended.ends_on} for ended in contracts if ended.ends_on]
    await work.upsert(ContractEnd, ends)


async def note_erased(work: Work, contract_ids: Sequence[str], stage: Stage) -> None:
    await work.session.exec(
        update(ContractEnd).where(among(ContractEnd.contract_id, contract_ids)).values(erased=stage)
    )


async def last_use(work: Work, contract_ids: Sequence[str]) -> tuple[date | None, bool]:
    """The day of the last booking on these accounts, and whether anything is open."""
    [(booked_on, is_open)] = await work.sql(_USE.format(ids=":contract_ids"), contract_ids=contract_ids)
    return booked_on, is_open


async def former_customers(
    work: Work,
    ended_before: date,
    *,
    books_kept_from: date | None,
    customer_id: str | None,
    after: str,
    limit: int | None,
) -> Sequence[Any]:
    """With `books_kept_from`, only those unused since `ended_before`, or since that day if half erased."""
    return await work.sql(
        _FORMER,
        ended_before=ended_before,
        only_due=books_kept_from is not None,
        books_kept_from=books_kept_from,
        customer_id=customer_id,
        after=after,
        limit=limit,
    )
