"""Who a customer is to the other services: their numbers, their names, and which contract was theirs when."""

from datetime import date
from typing import NamedTuple

from heatbill_contracts.privacy import NamedSubject, Subject, Tenure
from heatbill_contracts.problems import NO_SUCH_CUSTOMER, Refusal
from heatbill_contracts.values import ONE_DAY
from heatbill_customers import repository
from heatbill_customers.privacy.repository import passed_on
from heatbill_runtime.access import holdings
from heatbill_runtime.database import Work


class Person(NamedTuple):
    subject: NamedSubject
    handed_over_on: date | None
    """The last day on which a bill may have gone to them for a contract that is another's now."""

    @property
    def to_erase(self) -> Subject:
        """Without names. The holders before them go too, since their data is older still."""
        subject = self.subject
        tenures = [tenure.model_copy(update={"since": None}) for tenure in subject.tenures]
        return Subject(customer_id=subject.customer_id, earlier_ids=subject.earlier_ids, tenures=tenures)


async def find(work: Work, customer_id: str) -> Person:
    customer = (await repository.customers(work, [customer_id])).get(customer_id)
    if customer is None:
        raise Refusal(NO_SUCH_CUSTOMER(customer_id=customer_id))
    held = [contract.contract_id for contract in await repository.of_customers(work, [customer_id])]
    histories, passed = await repository.present_holders(work, held), await passed_on(work, customer_id)
    granted = await holdings.of_contracts(work, [*held, *(row.contract_id for row in passed)])

    tenures = [
        Tenure(contract_id=contract_id, since=granted[contract_id].since if history[0].revision > 1 else None)
        for contract_id, history in histories.items()
    ]
    handovers = []
    for row in passed:
        successors_first_day = row.is_to_present_holder and granted[row.contract_id].since
        until = (successors_first_day or row.recorded_on) - ONE_DAY
        tenures.append(Tenure(contract_id=row.contract_id, until=until))
        handovers += [until, row.recorded_on]

    states = [revision.contract for history in histories.values() for revision in history]
    numbers = {state.customer_number for state in states} - {customer_id}
    gathered = numbers - (await repository.customers(work, numbers)).keys()
    names = {customer.name, *(state.name for state in states), *(name for row in passed for name in row.names)}
    subject = NamedSubject(customer_id=customer_id, earlier_ids=sorted(gathered), tenures=tenures, names=sorted(names))
    return Person(subject, max(handovers, default=None))
