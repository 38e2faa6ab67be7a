"""Finding contracts and customers by the beginnings of their words.

For contracts, the index of words is walked for the query's rarest term, in its own order, until the page is full. So
the time does not grow with their number, and whole words come before longer ones that start alike.
"""

from collections.abc import Sequence

from sqlalchemy import ColumnElement, and_, false, or_
from sqlalchemy.orm import Mapped
from sqlmodel import col, delete, func, select

from heatbill_contracts.customers import Contract, CustomerRecord
from heatbill_customers import words
from heatbill_customers.privacy.repository import is_not_blocked
from heatbill_customers.tables import SearchWord, StoredContract, StoredCustomer
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work

_COMMON = 500
"""Counting a term's words stops here."""

_RARITY = f"""
    SELECT term, (
        SELECT count(*) FROM (
            SELECT FROM customers.search_words WHERE word >= term AND word < term || chr(1114111)
            ORDER BY word LIMIT {_COMMON}
        ) AS some_words
    ) FROM unnest(CAST(:terms AS text[])) AS term
"""
_WALK = """
    SELECT word, contract FROM customers.search_words, LATERAL (
        SELECT contract FROM customers.contracts
        WHERE contract_id = search_words.contract_id
            AND ' ' || words LIKE ALL (CAST(:patterns AS text[]))
            AND NOT EXISTS (SELECT FROM customers.blocked_customers WHERE customer_id = contracts.customer_id)
            AND word = (
                SELECT min(other COLLATE "C") FROM string_to_table(words, ' ') AS other WHERE starts_with(other, :term)
            )
        OFFSET 0
    ) AS fitting
    WHERE (word, contract_id) > (:word, :contract_id) AND word < :term || chr(1114111)
    ORDER BY word, contract_id LIMIT :limit
"""


class ListedCustomer(CustomerRecord):
    contract_ids: list[str]


async def index(work: Work, before: Sequence[Contract], now: Sequence[Contract]) -> None:
    if before:
        old_words = among(SearchWord.word, {word for contract in before for word in words.of_contract(contract)})
        owners = among(SearchWord.contract_id, (contract.contract_id for contract in before))
        await work.session.exec(delete(SearchWord).where(old_words, owners))
    await work.sql(
        """INSERT INTO customers.search_words
        SELECT string_to_table(words, ' '), contract_id FROM customers.contracts
        WHERE contract_id = ANY (:ids) ORDER BY 1, 2""",
        ids=[contract.contract_id for contract in now],
    )


async def find(work: Work, query: str, after: str, limit: int) -> list[tuple[str, Contract]]:
    """Each with the `after` that goes on behind it."""
    for terms in words.of_query(query):
        counts = dict(await work.sql(_RARITY, terms=terms))
        if all(counts.values()):
            term = min(terms, key=lambda term: (counts[term], -len(term)))
            word, _, contract_id = after.partition(" ")
            start = {"word": max(word, term), "contract_id": contract_id}
            rows = await work.sql(_WALK, term=term, patterns=_patterns(terms), limit=limit, **start)
            found = [(word, Contract.model_validate_json(text, extra="ignore")) for word, text in rows]
            return [(f"{word} {contract.contract_id}", contract) for word, contract in found]
    return []


async def find_customers(work: Work, query: str | None, after: str, limit: int) -> list[ListedCustomer]:
    """Those whose own words fit, or those of one of their contracts. With no query, all."""
    own = select(StoredContract.contract_id).where(StoredContract.customer_id == StoredCustomer.customer_id)
    contract_ids = func.array(own.order_by(StoredContract.contract_id).scalar_subquery())
    listed = select(col(StoredCustomer.customer), contract_ids).where(StoredCustomer.customer_id > after)
    if query is not None:
        spellings = words.of_query(query)
        holders = select(StoredContract.customer_id).where(_fit(col(StoredContract.words), spellings))
        fits_itself = _fit(col(StoredCustomer.words), spellings)
        listed = listed.where(or_(fits_itself, col(StoredCustomer.customer_id).in_(holders)))
        listed = listed.where(is_not_blocked(StoredCustomer.customer_id))
    rows = await work.session.exec(listed.order_by(StoredCustomer.customer_id).limit(limit))
    return [ListedCustomer(**dict(customer), contract_ids=held) for customer, held in rows]


def _fit(column: Mapped[str], spellings: Sequence[Sequence[str]]) -> ColumnElement[bool]:
    return or_(false(), *(and_(*map((" " + column).like, _patterns(terms))) for terms in spellings))


def _patterns(terms: Sequence[str]) -> list[str]:
    return [f"% {term}%" for term in terms]
