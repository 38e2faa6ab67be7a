"""Whether a contract's mandate may be used, and lifting a suspension."""

from collections.abc import Iterable
from datetime import date

from pydantic import BaseModel, Field

from heatbill_contracts.customers import Contract
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Refusal
from heatbill_contracts.sepa import Mandate
from heatbill_contracts.values import Id, Input, Text
from heatbill_receivables import days
from heatbill_receivables.mandate_state import MandateState
from heatbill_receivables.repository import mandates as stored
from heatbill_runtime.database import Work

_NOT_SUSPENDED = Code("mandate_not_suspended", "customer {customer_id} has no suspended mandate {mandate_id}")


class BlockedMandate(BaseModel):
    customer_id: str
    name: str
    mandate_id: str
    iban: str
    is_suspended: bool = Field(description="Else it has expired.")
    reason: Message


class Lifting(Input):
    """The account and the mandate are good after all."""

    customer_id: Id
    mandate_id: Id
    reason: Text


async def states(work: Work, contracts: Iterable[Contract]) -> dict[str, MandateState]:
    """By contract, for those that have a mandate."""
    with_mandate = [(contract, contract.mandate) for contract in contracts if contract.mandate]
    if not with_mandate:
        return {}
    past, records = await stored.past_debits(work, {contract.customer_number for contract, _ in with_mandate})
    return {
        contract.contract_id: MandateState(mandate, past.get(contract.customer_number, ()), records)
        for contract, mandate in with_mandate
    }


async def usable(work: Work, contracts: Iterable[Contract]) -> dict[str, Mandate]:
    """By contract. One that is suspended or expires ends on the last day on which it can be used."""
    if not (work.utility.bank and work.utility.bank.creditor_id):
        return {}
    return {contract_id: state.as_usable for contract_id, state in (await states(work, contracts)).items()}


async def blocked(work: Work, customer_id: str | None = None) -> list[BlockedMandate]:
    """The suspended and expired mandates of one customer, or of all who have had a suspension. Not ended ones."""
    contracts = await stored.contracts_of(work, [customer_id] if customer_id else await stored.with_suspension(work))
    by_contract, today = await states(work, contracts), await days.today(work) or date.min
    found = {}
    for contract in contracts:
        state = by_contract.get(contract.contract_id)
        if state and today <= (state.mandate.ends_on or date.max) and (reason := state.obstacle(today)):
            found[contract.customer_number, state.mandate.mandate_id] = BlockedMandate(
                customer_id=contract.customer_number,
                name=contract.name,
                mandate_id=state.mandate.mandate_id,
                iban=state.mandate.iban,
                is_suspended=bool(state.suspensions),
                reason=reason,
            )
    return list(found.values())


async def lift(work: Work, order: Lifting) -> None:
    await work.advisory_lock("accounts")
    of_customer = await states(work, await stored.contracts_of(work, [order.customer_id]))
    named = (state for state in of_customer.values() if state.mandate.mandate_id == order.mandate_id)
    suspending = {debit.end_to_end_id for state in named for debit in state.suspensions}
    if not suspending:
        raise Refusal(_NOT_SUSPENDED(customer_id=order.customer_id, mandate_id=order.mandate_id))
    await stored.lift(work, suspending, order.reason)
