"""Mandates that a list gave in part. They are kept and listed, and used once a clerk has completed them."""

from pydantic import BaseModel, Field

from heatbill_contracts.customers import Contract
from heatbill_contracts.problems import Refusal
from heatbill_contracts.sepa import Mandate
from heatbill_contracts.values import Id, Input
from heatbill_customers import contracts, merging
from heatbill_customers.recording import changing
from heatbill_customers.takeover import repository
from heatbill_customers.takeover.entry import MandateParts
from heatbill_runtime.database import Work


class IncompleteMandate(BaseModel):
    contract_id: str
    name: str
    given: MandateParts
    lacks: list[str] = Field(description="Of `iban`, `mandate_id` and `mandate_signed_on`.")

    @classmethod
    def of(cls, contract: Contract, parts: MandateParts) -> "IncompleteMandate":
        return cls(contract_id=contract.contract_id, name=contract.name, given=parts, lacks=parts.lacks)


class Completion(Input):
    contract_id: Id
    mandate: Mandate


async def incomplete(work: Work) -> list[IncompleteMandate]:
    """Not those whose contract has a mandate or another holder by now."""
    return [
        IncompleteMandate.of(contract, entry.incomplete_mandate)
        for entry, contract in await repository.with_incomplete_mandates(work)
        if entry.incomplete_mandate and not contract.mandate and contract.is_same_as(entry.contract)
    ]


async def complete(work: Work, order: Completion) -> None:
    async with changing(work, [order.contract_id]) as register:
        customer = register.customers[contracts.named(register, order.contract_id).customer_number]
        if problem := merging.mandate_problem(customer, order.mandate):
            raise Refusal(problem)
        register.customers[customer.customer_id] = customer.with_mandate(order.mandate)
        register.change_contract(order.contract_id, mandate=order.mandate)
