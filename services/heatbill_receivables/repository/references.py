"""The directory of what a payer may write, or pay from, to name a customer, a contract or a bill."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from decimal import Decimal
from typing import Any

from sqlalchemy import func
from sqlmodel import col, delete, select

from heatbill_receivables.matching import Known
from heatbill_receivables.tables import Reference, StoredAccount
from heatbill_runtime.columns import among, columns_of, select_all
from heatbill_runtime.database import Work

# The names are spelt as in `names.words_of`, whatever the database's locale.
_NAMESAKES = r"""
    WITH holders AS (
        SELECT contract_id, name, regexp_split_to_table(upper(plain), '[^A-Z0-9]+') AS word
        FROM receivables.payer_references,
            normalize(name, NFD) AS accents_apart,
            regexp_replace(accents_apart, '([AOUaou])\u0308', '\1e', 'g') AS no_umlauts,
            regexp_replace(no_umlauts, '[\u0300-\u036f]', '', 'g') AS no_accents,
            translate(no_accents, 'ıłŁøØđĐðÐħĦŧŦÆŒẞ', 'illooddddhhttæœß') AS no_strokes,
            replace(replace(replace(no_strokes, 'æ', 'ae'), 'œ', 'oe'), 'ß', 'ss') AS plain
        WHERE starts_with(key, 'contract:')
    ), ranked AS (
        SELECT contract_id, name, row_number() OVER (PARTITION BY number ORDER BY count(*) DESC, contract_id) AS rank
        FROM holders JOIN unnest(CAST(:numbers AS int[]), CAST(:words AS text[])) AS wanted (number, word) USING (word)
        GROUP BY number, contract_id, name
    )
    SELECT DISTINCT contract_id, name, customer_id
    FROM ranked JOIN receivables.accounts USING (contract_id) WHERE rank <= :limit
"""


async def directory(work: Work, keys: Iterable[str]) -> dict[str, list[Known]]:
    query = _entries().where(among(Reference.key, keys))
    found = defaultdict(list)
    for key, *known in await work.session.exec(query):
        found[key].append(Known._make(known))
    return found


async def namesakes(work: Work, names: Iterable[Collection[str]], limit: int) -> list[Known]:
    """For each name, given as words, up to so many contracts whose holders share the most words with it."""
    wanted = [(number, word) for number, words in enumerate(names) for word in words]
    if not wanted:
        return []
    numbers, words = map(list, zip(*wanted, strict=True))
    rows = await work.sql(_NAMESAKES, numbers=numbers, words=words, limit=limit)
    return [Known(contract_id, name, None, None, customer_id) for contract_id, name, customer_id in rows]


async def bills_of(work: Work, amounts: Iterable[Decimal]) -> list[Known]:
    """For each amount that only one bill has, that bill."""
    reference = columns_of(Reference)
    unique = select(reference.amount).where(among(reference.amount, amounts)).group_by(reference.amount)
    unique = unique.having(func.count() == 1).correlate(None)
    return [Known._make(known) for _, *known in await work.session.exec(_entries().where(reference.amount.in_(unique)))]


async def forget(work: Work, kind: str, contract_ids: Iterable[str]) -> None:
    """All keys of one kind, such as `iban`, that lead to these contracts."""
    if contract_ids := list(contract_ids):
        of_kind = col(Reference.key).startswith(f"{kind}:")
        await work.session.exec(delete(Reference).where(among(Reference.contract_id, contract_ids), of_kind))


async def forget_learnt(work: Work, key: str, contract_ids: Iterable[str]) -> None:
    """Only where it was learnt from a payment. A mandate's key has the customer's name."""
    learnt = delete(Reference).filter_by(key=key, name="")
    await work.session.exec(learnt.where(among(Reference.contract_id, contract_ids)))


def _entries() -> Any:
    """A query for each key and the fields of its `Known`."""
    reference = columns_of(Reference)
    query = select_all(*reference["key", "contract_id", "name", "item", "amount"], StoredAccount.customer_id)
    return query.where(reference.contract_id == StoredAccount.contract_id)
