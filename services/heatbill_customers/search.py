"""Finding contracts in a time that does not grow with their number.

The index of words is walked for the query's rarest term, in its own order, until the page is full. So whole words come
before longer ones that start alike.
"""

from collections.abc import Sequence

from sqlmodel import delete

from heatbill_contracts.customers import Contract
from heatbill_customers import words
from heatbill_customers.tables import SearchWord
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
            AND word = (
                SELECT min(other COLLATE "C") FROM string_to_table(words, ' ') AS other WHERE starts_with(other, :term)
            )
        OFFSET 0
    ) AS fitting
    WHERE (word, contract_id) > (:word, :contract_id) AND word < :term || chr(1114111)
    ORDER BY word, contract_id LIMIT :limit
"""


async def index(work: Work, before: Sequence[Contract], now: Sequence[Contract]) -> None:
    if before:
        old_words = among(SearchWord.word, {word for each in before for word in words.of_contract(each)})
        owners = among(SearchWord.contract_id, (each.contract_id for each in before))
        await work.session.exec(delete(SearchWord).where(old_words, owners))
    await work.sql(
        """INSERT INTO customers.search_words
        SELECT string_to_table(words, ' '), contract_id FROM customers.contracts
        WHERE contract_id = ANY (:ids) ORDER BY 1, 2""",
        ids=[each.contract_id for each in now],
    )


async def find(work: Work, query: str, after: str, limit: int) -> list[tuple[str, Contract]]:
    """Each with the `after` that goes on behind it."""
    for terms in words.of_query(query):
        counts = dict(await work.sql(_RARITY, terms=terms))
        if all(counts.values()):
            term = min(terms, key=lambda each: (counts[each], -len(each)))
            word, _, contract_id = after.partition(" ")
            start = {"word": max(word, term), "contract_id": contract_id}
            rows = await work.sql(_WALK, term=term, patterns=[f"% {each}%" for each in terms], limit=limit, **start)
            found = [(word, Contract.model_validate_json(text, extra="ignore")) for word, text in rows]
            return [(f"{word} {contract.contract_id}", contract) for word, contract in found]
    return []
