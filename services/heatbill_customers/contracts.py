"""What is done to contracts. Each order can be given again, and then changes nothing."""

from collections.abc import Mapping, Sequence, Set
from datetime import date
from typing import NamedTuple

from heatbill_contracts.customers import Contract
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import NO_SUCH_CONTRACT, Refusal, checked
from heatbill_contracts.values import Day, Id, Input
from heatbill_customers import repository
from heatbill_customers.merging import merge
from heatbill_customers.recording import changing
from heatbill_customers.register import Register
from heatbill_runtime.database import Work

_CHANGED_MEANWHILE = Code(
    "contract_changed_meanwhile", "the contract {contract_id} was changed meanwhile; open it again"
)
CONTRACT_EXISTS = Code("contract_exists", "there is a contract {contract_id} already")
_ENDED_ALREADY = Code("contract_ended_already", "the contract {contract_id} ended on {ends_on:date} already")
NOT_SUPPLIED = Code("contract_not_supplied_on_day", "the contract {contract_id} is not supplied on {day:date}")


class MoveOut(Input):
    contract_id: Id
    last_day: Day


class Revised(NamedTuple):
    before: Contract | None
    now: Contract


async def record(
    work: Work,
    given: Sequence[Contract],
    places: Mapping[str, str] = {},
    unknown: Set[str] | None = None,
    mandate_places: Mapping[str, str] = {},
) -> dict[str, Revised]:
    """Add contracts or replace them, and their customers with them. `places` are their rows, for messages.

    `unknown` are the fields of a change that their source cannot give. Left out, each contract tells them itself.
    Returns the contracts that are new or changed, with those that only follow their customer.
    """
    if not given:
        return {}
    contract_ids = [contract.contract_id for contract in given]
    async with changing(work, contract_ids, (contract.customer_number for contract in given)) as register:
        before, register.places, register.mandate_places = dict(register.contracts), places, mandate_places
        merge(register, given, unknown)
    return {name: Revised(before.get(name), now) for name, now in register.contracts.items() if now != before.get(name)}


async def save(work: Work, contract: Contract, revision: int) -> None:
    """`revision` is the one that the clerk has seen, or 0 for a new contract. So nobody undoes another's change."""
    contract_id = contract.contract_id
    await repository.lock(work)
    newest = await repository.contract_revision(work, contract_id)
    if revision and not newest:
        raise Refusal(NO_SUCH_CONTRACT(contract_id=contract_id))
    # Only recording tells whether it changes anything. The refusal takes the transaction back.
    if await record(work, [contract]) and revision != newest:
        raise Refusal((_CHANGED_MEANWHILE if revision else CONTRACT_EXISTS)(contract_id=contract_id))


async def end(work: Work, contract_id: str, last_day: date) -> None:
    async with changing(work, [contract_id]) as register:
        register.contracts[contract_id] = ended(named(register, contract_id), last_day)


def ended(contract: Contract, last_day: date) -> Contract:
    if contract.ends_on and contract.ends_on < last_day:
        raise Refusal(_ENDED_ALREADY(contract_id=contract.contract_id, ends_on=contract.ends_on))
    return checked(Contract, **dict(contract) | {"ends_on": last_day})


def named(register: Register, contract_id: str) -> Contract:
    if contract_id not in register.contracts:
        raise Refusal(NO_SUCH_CONTRACT(contract_id=contract_id))
    return register.contracts[contract_id]
