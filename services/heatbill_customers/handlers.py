from collections import Counter
from collections.abc import Callable

from heatbill_contracts import PeriodClosed, SettlementRequested, SettlementsCounted
from heatbill_contracts.customers import Contract
from heatbill_customers import repository
from heatbill_runtime.database import Work


async def request_settlements(work: Work, events: list[PeriodClosed]) -> None:
    await repository.lock(work)
    for event in events:
        await _request(work, event)


async def _request(work: Work, event: PeriodClosed) -> None:
    closing, requested, not_due, unseen = event.closing, 0, 0, set(event.contract_ids or [])
    is_due, by_customer = _due_in(event), await _count_by_customer(work, event)
    async for batch in repository.in_batches(work, event.contract_ids):
        supplied = [(contract, days) for contract in batch if (days := contract.supplied_in(closing.billed))]
        requests = [
            SettlementRequested(
                closing=closing,
                contract=contract,
                supplied=days,
                customer_contracts=by_customer.get(contract.customer_number, 1),
            )
            for contract, days in supplied
            if is_due(contract)
        ]
        await work.publish(requests)
        requested += len(requests)
        not_due += len(supplied) - len(requests)
        unseen -= {request.contract_id for request in requests}
    counted = SettlementsCounted(
        closing=closing,
        requested=requested,
        everyone=event.contract_ids is None,
        not_supplied=sorted(unseen),
        not_due=not_due,
    )
    await work.publish_first(counted)  # for a run that knows its size from the start


def _due_in(event: PeriodClosed) -> Callable[[Contract], bool]:
    """A contract that is named, or does not say how often it is billed, is taken by every closing."""
    cadences = {None, *event.closing.cadences}
    return lambda contract: event.contract_ids is not None or contract.billed_every in cadences


async def _count_by_customer(work: Work, event: PeriodClosed) -> Counter[str]:
    """How many contracts the closing requests of each customer who has several. Only those are read twice."""
    billed, is_due, counts = event.closing.billed, _due_in(event), Counter[str]()
    async for batch in repository.with_siblings(work, event.contract_ids):
        counts.update(contract.customer_number for contract in filter(is_due, batch) if contract.supplied_in(billed))
    return counts
