"""The clerks' estimates."""

from collections import defaultdict
from collections.abc import Iterable

from sqlmodel import col, select

from heatbill_metering.tables import Estimate
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work


async def of_contracts(work: Work, contract_ids: Iterable[str]) -> dict[str, list[Estimate]]:
    """In order of time. A contract with none is left out."""
    query = select(Estimate).where(among(Estimate.contract_id, set(contract_ids))).order_by(col(Estimate.first_day))
    by_contract = defaultdict(list)
    for estimate in await work.session.exec(query):
        by_contract[estimate.contract_id].append(estimate)
    return dict(by_contract)
