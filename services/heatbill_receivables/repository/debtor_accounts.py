"""Who has which debtor account in the bookkeeper's books."""

from collections.abc import AsyncIterator
from typing import NamedTuple

from sqlalchemy import text

from heatbill_contracts.customers import Customer
from heatbill_runtime.database import Work

# An account without a contract is that of a connection, whose bill names the payer.
_HOLDERS = """
    SELECT coalesce(given, :base_account + debtor_number) AS account, given IS NOT NULL AS is_given,
        customer_id, contract_id, party
    FROM receivables.accounts, LATERAL (
        SELECT coalesce(contract, (
            SELECT CAST(fact AS json) -> 'payer' ->> 'customer' FROM receivables.facts
            WHERE facts.contract_id = accounts.contract_id AND kind = 'bill' ORDER BY sequence DESC LIMIT 1
        )) AS party, CAST(CAST(contract AS json) ->> 'debtor_number' AS integer) AS given
    ) AS known
    WHERE party IS NOT NULL ORDER BY account, is_given DESC, contract_id
"""


class Holder(NamedTuple):
    account: int
    is_given: bool
    customer_id: str
    contract_id: str
    customer: Customer


async def holders(work: Work, base_account: int) -> AsyncIterator[Holder]:
    """One for each contract, in the order of the accounts. Whoever was given an account comes first."""
    async with (await work.session.connection()).stream(text(_HOLDERS), {"base_account": base_account}) as rows:
        async for account, is_given, customer_id, contract_id, party in rows:
            yield Holder(
                account, is_given, customer_id, contract_id, Customer.model_validate_json(party, extra="ignore")
            )
