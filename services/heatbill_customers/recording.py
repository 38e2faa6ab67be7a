"""The one way in which customers and contracts change, whoever asks for it."""

from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem, refuse
from heatbill_customers import portal_access, repository
from heatbill_customers.privacy.repository import blocked_among
from heatbill_customers.register import Register
from heatbill_runtime.database import Work

_BLOCKED = Code("customer_blocked", "customer {customer_id} is blocked, so nothing of theirs can be changed")


@asynccontextmanager
async def changing(
    work: Work, contract_ids: Iterable[str] = (), customer_ids: Iterable[str] = ()
) -> AsyncIterator[Register]:
    """A register with these contracts and customers, to change. Then it is checked, and what differs is stored."""
    await repository.lock(work)
    before = await repository.register(work, contract_ids, customer_ids)
    register = before.copy()
    yield register
    register.align(before)

    customers = [now for name, now in register.customers.items() if now != before.customers.get(name)]
    contracts = [now for name, now in register.contracts.items() if now != before.contracts.get(name)]
    changed_ids = {customer.customer_id for customer in customers} | {
        state.customer_number
        for contract in contracts
        for state in (contract, before.contracts.get(contract.contract_id, contract))
    }
    refuse([Problem("", _BLOCKED(customer_id=row.customer_id)) for row in await blocked_among(work, changed_ids)])
    meter_ids = (meter.meter_id for contract in contracts for meter in contract.meters)
    sharing = await repository.contracts(work, await repository.ids_on_meters(work, meter_ids) - {*register.contracts})
    debtors = await repository.debtors(work, filter(None, (customer.debtor_number for customer in customers)))
    refuse(register.problems(before, sharing, debtors))

    await repository.remove_customers(work, before.customers.keys() - register.customers.keys())
    await repository.store_customers(work, customers)
    await repository.store_contracts(work, contracts, before.contracts)
    await portal_access.follow(work, before, register, contracts)
