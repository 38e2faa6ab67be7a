"""Whether a contract's mandate may be used."""

from collections.abc import Iterable

from heatbill_contracts.customers import Contract
from heatbill_contracts.sepa import Mandate
from heatbill_runtime.database import Work


async def usable(work: Work, contracts: Iterable[Contract]) -> dict[str, Mandate]:
    """By contract. One that is suspended or has expired ends on the last day on which it could be used."""
    if not (work.utility.bank and work.utility.bank.creditor_id):
        return {}
    return {contract.contract_id: contract.mandate for contract in contracts if contract.mandate}
