"""Blocking a former customer (Art. 18 GDPR), and asking for their erasure. Each order can be given again."""

from collections.abc import Sequence
from datetime import date

from heatbill_contracts.customers import Contract
from heatbill_contracts.messages import Code
from heatbill_contracts.privacy import ErasureRequested
from heatbill_contracts.problems import Problem, Refusal, refuse
from heatbill_customers import repository
from heatbill_customers.privacy import subjects
from heatbill_customers.privacy.repository import BlockedCustomer
from heatbill_runtime.access import holdings
from heatbill_runtime.database import Work

_STILL_SUPPLIED = Code(
    "customer_still_supplied", "contract {contract_id} has not ended; only a former customer can be blocked or erased"
)
_ERASED = Code("erased_customer_stays_blocked", "customer {customer_id} is erased in part or whole, and stays blocked")


async def block(work: Work, customer_id: str, today: date) -> subjects.Person:
    """They leave the lists and the search, their portal closes, and nothing of theirs can be changed."""
    await repository.lock(work)
    person = await subjects.find(work, customer_id)
    contracts = await repository.of_customers(work, [customer_id])
    running = [contract for contract in contracts if (contract.ends_on or date.max) >= today]
    refuse([Problem("", _STILL_SUPPLIED(contract_id=contract.contract_id)) for contract in running])
    await work.insert_new(BlockedCustomer, [{"customer_id": customer_id}])
    await _let_in(work, contracts, email=None)
    await holdings.end_sessions(work, [customer_id])
    return person


async def unblock(work: Work, customer_id: str) -> None:
    await repository.lock(work)
    await subjects.find(work, customer_id)
    if (blocked := await work.session.get(BlockedCustomer, customer_id)) is None:
        return
    if blocked.erased or blocked.is_pending:
        raise Refusal(_ERASED(customer_id=customer_id))
    await work.session.delete(blocked)
    if contracts := await repository.of_customers(work, [customer_id]):
        await _let_in(work, contracts, contracts[0].email)


async def request_erasure(work: Work, customer_id: str, today: date) -> None:
    """Receivables decides how far it goes."""
    person = await block(work, customer_id, today)
    ends = [contract.ends_on for contract in await repository.of_customers(work, [customer_id])]
    ended_on = max(filter(None, [*ends, person.handed_over_on]), default=None)
    (await work.session.get_one(BlockedCustomer, customer_id)).is_pending = True
    await work.publish([ErasureRequested(subject=person.to_erase, ended_on=ended_on)])


async def _let_in(work: Work, contracts: Sequence[Contract], email: str | None) -> None:
    """The portal sends a login link only to this address."""
    held = list((await holdings.of_contracts(work, (contract.contract_id for contract in contracts))).values())
    await holdings.grant(work, held, {holding.customer_id: email for holding in held})
