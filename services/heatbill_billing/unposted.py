"""The documents that we have issued, and that an answer from receivables did not know yet."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Set
from typing import Any

from sqlmodel import col, select

from heatbill_billing.numbering.order import in_order
from heatbill_billing.tables import CreditNote, Invoice, Reversal
from heatbill_contracts.standing_requests import Unposted
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work

_NUMBERS = """
    SELECT contract_id, number FROM billing.invoices WHERE contract_id = ANY (:ids)
    UNION ALL SELECT contract_id, number FROM billing.reversals WHERE contract_id = ANY (:ids)
    UNION ALL SELECT contract_id, number FROM billing.credit_notes WHERE contract_id = ANY (:ids)
"""


async def among_documents(work: Work, posted: Mapping[str, Collection[str]]) -> dict[str, Unposted]:
    """Given the numbers that each contract's account holds. Contracts that lack none are left out."""
    issued = await work.sql(_NUMBERS, ids=list(posted)) if posted else []
    missing = {number: contract_id for contract_id, number in issued if number not in posted[contract_id]}
    if not missing:
        return {}
    tables = {"bills": Invoice, "reversals": Reversal, "credit_notes": CreditNote}
    found = {kind: await _events(work, table, missing.keys()) for kind, table in tables.items()}
    return {
        contract_id: Unposted(**{kind: events[contract_id] for kind, events in found.items()})
        for contract_id in set(missing.values())
    }


async def _events(work: Work, table: Any, numbers: Set[str]) -> Mapping[str, list[Any]]:
    by_contract = defaultdict(list)
    query = select(col(table.event)).where(among(table.number, numbers)).order_by(*in_order(table))
    for event in await work.session.exec(query):
        by_contract[event.contract_id].append(event)
    return by_contract
