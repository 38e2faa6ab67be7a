"""Handing a folder to the services that own its parts."""

from collections.abc import Iterator, Sequence, Set
from datetime import date
from itertools import chain, groupby
from operator import attrgetter
from pathlib import Path

from heatbill_cli.folder.reading import Folder, collected, read_folder
from heatbill_contracts.customers import Contract
from heatbill_contracts.problems import Problem, Refusal, refuse
from heatbill_contracts.receivables import Payment
from heatbill_customers import contracts, repository
from heatbill_customers.files.folder import FolderContracts
from heatbill_customers.meter_use import uses_by
from heatbill_metering.intake.tables import import_table
from heatbill_receivables import calendar, payments
from heatbill_receivables import contracts as accounts
from heatbill_runtime import bulk
from heatbill_runtime.database import Database, Work
from heatbill_tables import DecimalMark
from heatbill_tables.batches import batched
from heatbill_tables.spool import Spool
from heatbill_tariffs import catalogue, indices, proposals

CUSTOMERS_AT_ONCE = 1_000
PAYMENTS_AT_ONCE = 3_000


async def read_against(
    database: Database, path: Path, decimal: DecimalMark | None, required: Sequence[str] = ()
) -> Folder:
    """The folder may build on the sheets and contracts that are stored already."""
    async with database.work("tariffs") as work:
        sheets = await catalogue.own_sheets(work)
        contract_ids = await repository.all_contract_ids(work.of("customers"))
        customer_ids = await repository.all_customer_ids(work.of("customers"))
    return read_folder(
        path,
        decimal,
        required=required,
        stored_sheets=sheets,
        stored_contract_ids=contract_ids,
        stored_customer_ids=customer_ids,
    )


async def store(database: Database, folder: Folder, today: date | None = None) -> dict[str, int]:
    """All of it or nothing. Returns how much of each kind was new. `today` starts a calendar that has not begun."""
    try:
        async with bulk.importing(database) as work:
            if today:
                await calendar.start(work.of("receivables"), today)
            return {
                "sheet_versions": sum([await catalogue.publish(work.of("tariffs"), sheet) for sheet in folder.sheets]),
                "index_values": await _store_indices(work.of("tariffs"), folder),
                "contracts": await _store_contracts(work.of("customers"), folder.contracts),
                "readings": await _store_readings(work.of("metering"), folder),
                "payments": await _store_payments(work.of("receivables"), folder),
            }
    except Refusal as refusal:
        raise Refusal(*(Problem(folder.place_of(where), why) for where, why in refusal.problems)) from None


async def _store_contracts(work: Work, given: FolderContracts) -> int:
    changed, problems = 0, list[Problem]()
    await repository.lock(work)
    for part in _parts(given, await _giving_up_something(work, given)):
        with collected(problems):
            changed += len(await contracts.record(work, part, given.places, given.unknown_terms, given.mandate_places))
    refuse(problems)
    return changed


def _parts(given: Spool[Contract], first_customer_ids: Set[str]) -> Iterator[list[Contract]]:
    """These customers' contracts all together, and then the others, in batches of whole customers."""
    if first_customer_ids:
        yield [contract for contract in given.in_order() if contract.customer_number in first_customer_ids]
    by_customer = groupby(given.in_order(), attrgetter("customer_number"))
    others = (list(own) for customer_id, own in by_customer if customer_id not in first_customer_ids)
    for customers in batched(others, CUSTOMERS_AT_ONCE):
        yield list(chain.from_iterable(customers))


async def _giving_up_something(work: Work, given: Spool[Contract]) -> set[str]:
    """The customers between whom a contract, a meter or a debtor number may pass. They can only be checked together."""
    customer_ids = set[str]()
    for contract_ids in batched(given, CUSTOMERS_AT_ONCE):
        for stored in (await repository.contracts(work, contract_ids)).values():
            if _gives_up_something(stored, now := given[stored.contract_id]):
                customer_ids |= {stored.customer_number, now.customer_number}
    return customer_ids


def _gives_up_something(stored: Contract, now: Contract) -> bool:
    return (
        now.customer_number != stored.customer_number
        or ("debtor_number" in now.model_fields_set and stored.debtor_number not in (None, now.debtor_number))
        or not set(uses_by(stored)) <= set(uses_by(now))
    )


async def _store_indices(work: Work, folder: Folder) -> int:
    receipt = await indices.record(work, folder.indices, "indices")
    if folder.indices or folder.sheets:
        waiting = (adjustment for adjustment in await proposals.review(work) if adjustment.proposal)
        folder.notes += (
            Problem("indices", f"{adjustment} waits for `heatbill prices publish` on lasting storage")
            for adjustment in waiting
        )
    folder.notes += (Problem("indices", note) for note in (*receipt.revised, *receipt.ignored))
    return receipt.new + len(receipt.revised)


async def _store_readings(work: Work, folder: Folder) -> int:
    if folder.readings_file is None:
        return 0
    meter_ids = await repository.all_meter_ids(work.of("customers"))
    water = folder.contracts.water_meter_ids
    receipt = await import_table(work, folder.readings_file, meter_ids, decimal=folder.decimal, water_meters=water)
    refuse([remark.problem for remark in receipt.rejected])  # it has changed since it was checked
    folder.notes += (remark.problem for remark in (*receipt.conflicts, *receipt.notes))
    return receipt.stored + receipt.corrected


async def _store_payments(work: Work, folder: Folder) -> int:
    booked, problems = 0, list[Problem]()
    for batch in batched(folder.payments.in_order(), PAYMENTS_AT_ONCE):
        await _open_accounts(work, folder, batch)
        with collected(problems):
            receipt = await payments.receive(work, batch, sent=folder.payments)
            booked += receipt.booked
            folder.notes += (
                Problem(folder.place_of(waiting.payment_id), f"{waiting.payment_id} is not booked yet: {waiting.note}")
                for waiting in receipt.waiting
            )
    refuse(problems)
    return booked


async def _open_accounts(work: Work, folder: Folder, batch: Sequence[Payment]) -> None:
    """Receivables would hear of the contracts only after the commit, and leave their payments waiting until then."""
    customers = work.of("customers")
    paying = {name for name in {payment.contract_id for payment in batch} if name and name in folder.contracts}
    customer_ids = {payment.customer_id for payment in batch if payment.customer_id}
    paying |= {contract.contract_id for contract in await repository.of_customers(customers, customer_ids)}
    await accounts.note(work, await repository.with_revisions(customers, paying))
