"""Taking a list over: its contracts are recorded, and the other services are told of their past."""

from collections.abc import Mapping, Set
from dataclasses import dataclass, field
from pathlib import Path

from heatbill_contracts.customers import Contract
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem, Refusal, place
from heatbill_contracts.takeover import ContractTakenOver
from heatbill_customers import contracts
from heatbill_customers import repository as customers
from heatbill_customers.takeover import repository, revising
from heatbill_customers.takeover.entry import Entry
from heatbill_customers.takeover.order import Order
from heatbill_customers.takeover.reading import ReadList, read_list
from heatbill_customers.takeover.report import Outcome, Report, report_on
from heatbill_customers.takeover.repository import TakenOver
from heatbill_runtime.database import Work
from heatbill_tables.limited import read_limited

_NUMBER_IN_USE = Code("list_number_in_use", "contract {contract_id} belongs to {name} already; choose a free number")
_OTHER_FIRST_DAY = Code(
    "other_first_day", "an earlier list was taken over from {earlier:date}; this one moves the start to {day:date}"
)


@dataclass
class _Changes:
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    contracts: dict[str, Contract] = field(default_factory=dict)
    records: list[TakenOver] = field(default_factory=list)


async def attempt(work: Work, path: Path, order: Order, *, is_preview: bool = False) -> Report:
    """Stores all of it, unless it is a preview or the report has problems. Their cause may show in its columns."""
    async with work.session.begin_nested() as savepoint:
        report = await _take_over(work, path, order)
        if is_preview or report.problems:
            await savepoint.rollback()
    return report


async def _take_over(work: Work, path: Path, order: Order) -> Report:
    quantities = await customers.quantity_names(work)
    quantities.get(order.sheet, set()).update(order.quantities)
    read = await _read_and_lock(work, path, order, quantities)
    earlier = await repository.taken_over(work, read.entries)
    stored = await customers.contracts(work, read.entries)
    changes = _changes(read, order, earlier, stored)
    if not read.problems:
        try:
            await _store(work, changes, earlier, read.places)
        except Refusal as refusal:
            read.problems += refusal.problems
    debited = {contract_id for contract_id, contract in stored.items() if contract.mandate}
    return report_on(read, changes.outcomes, quantities[order.sheet], debited)


async def _read_and_lock(work: Work, path: Path, order: Order, quantities: Mapping[str, Set[str]]) -> ReadList:
    """The lock comes second, so that a file that is slow to read keeps nobody from changing a contract."""
    meters = await repository.contracts_of_meters(work)
    read = await read_limited(path.name, read_list, path, order, quantities, meters)
    await customers.lock(work)
    if (meters_now := await repository.contracts_of_meters(work)) == meters:
        return read
    return await read_limited(path.name, read_list, path, order, quantities, meters_now)


def _changes(
    read: ReadList, order: Order, earlier: Mapping[str, TakenOver], stored: Mapping[str, Contract]
) -> _Changes:
    changes, roles = _Changes(), {column.role for column in read.columns}
    for contract_id, listed in read.entries.items():
        before, known = earlier.get(contract_id), stored.get(contract_id)
        changes.outcomes[contract_id] = "changed" if known else "new"
        try:
            entry, contract = _merged(
                listed, before.entry if before else None, known, revising.spoken_of(listed.contract, roles)
            )
        except Refusal as refusal:
            where = read.places[contract_id]
            read.problems += (Problem(place(where, part), why) for part, why in refusal.problems)
            continue
        dunning_from = order.dunning_from or (before.dunning_from if before else order.day)
        if before and (before.entry, before.dunning_from) == (entry, dunning_from):
            changes.outcomes[contract_id] = "unchanged"
            continue
        changes.contracts[contract_id] = contract
        changes.records.append(
            TakenOver(
                contract_id=contract_id,
                entry=entry,
                day=before.day if before else order.day,
                dunning_from=dunning_from,
                mandate_is_incomplete=entry.incomplete_mandate is not None,
            )
        )
    for day in sorted({before.entry.past.billed_from for before in earlier.values()} - {order.billed_from}):
        read.warnings.insert(0, Problem(read.wide.name, _OTHER_FIRST_DAY(earlier=day, day=order.billed_from)))
    return changes


def _merged(listed: Entry, before: Entry | None, known: Contract | None, spoken: set[str]) -> tuple[Entry, Contract]:
    """All that lists have said of a contract, and the contract as it is to be."""
    if known is None:
        return listed, listed.contract
    is_theirs = (
        revising.is_same_holder(before.contract, listed.contract) if before else known.is_same_as(listed.contract)
    )
    if not is_theirs:
        raise Refusal(_NUMBER_IN_USE(contract_id=known.contract_id, name=known.name))
    entry = revising.laid_over(before, listed, spoken) if before else listed
    return entry, revising.revised(known, before, entry, spoken)


async def _store(work: Work, changes: _Changes, earlier: Mapping[str, TakenOver], places: Mapping[str, str]) -> None:
    await contracts.record(work, list(changes.contracts.values()), places)
    recorded = await customers.contracts(work, changes.contracts)
    await repository.store(work, changes.records)
    await work.publish(
        _event(record, earlier.get(record.contract_id), recorded[record.contract_id]) for record in changes.records
    )


def _event(record: TakenOver, before: TakenOver | None, contract: Contract) -> ContractTakenOver:
    past = dict(record.entry.past) | {"readings": revising.new_readings(before.entry if before else None, record.entry)}
    return ContractTakenOver(contract=contract, day=record.day, dunning_from=record.dunning_from, **past)
