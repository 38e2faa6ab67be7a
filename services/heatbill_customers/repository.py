"""The service's SQL: reading customers and contracts, and writing their revisions."""

from collections.abc import AsyncIterator, Collection, Iterable, Mapping, Sequence

from sqlmodel import col, delete, func, select
from sqlmodel.sql.expression import SelectOfScalar

from heatbill_contracts.customers import Contract, ContractRecorded, CustomerRecord, CustomerRecorded
from heatbill_contracts.tariffs import SheetPublished
from heatbill_customers import search, words
from heatbill_customers.register import Register
from heatbill_customers.sheet_use import PriceKeys, quantities_in
from heatbill_customers.tables import (
    ContractMeter,
    CustomerRevision,
    OwnSheet,
    Revision,
    StoredContract,
    StoredCustomer,
    UncheckedHolder,
)
from heatbill_pricing.price_rows import keys_of
from heatbill_pricing.sheets import shipped_sheets
from heatbill_runtime import actions
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work
from heatbill_tables.spool import SpooledSet


async def lock(work: Work) -> None:
    """One change at a time, and none while a closing reads the contracts."""
    await work.advisory_lock("contracts")


async def register(work: Work, contract_ids: Iterable[str] = (), customer_ids: Iterable[str] = ()) -> Register:
    """These customers and those of these contracts, with all their contracts."""
    holders = select(StoredContract.customer_id).where(among(StoredContract.contract_id, contract_ids))
    wanted = {*customer_ids, *await work.session.exec(holders)}
    contracts = await of_customers(work, wanted)
    return Register(await customers(work, wanted), {contract.contract_id: contract for contract in contracts})


async def customers(work: Work, customer_ids: Iterable[str]) -> dict[str, CustomerRecord]:
    query = select(col(StoredCustomer.customer)).where(among(StoredCustomer.customer_id, customer_ids))
    return {customer.customer_id: customer for customer in await work.session.exec(query)}


async def contracts(work: Work, contract_ids: Iterable[str]) -> dict[str, Contract]:
    query = select(col(StoredContract.contract)).where(among(StoredContract.contract_id, contract_ids))
    return {contract.contract_id: contract for contract in await work.session.exec(query)}


async def with_revisions(work: Work, contract_ids: Iterable[str]) -> Sequence[tuple[int, Contract]]:
    query = select(StoredContract.revision, col(StoredContract.contract))
    return (await work.session.exec(query.where(among(StoredContract.contract_id, contract_ids)))).all()


async def of_customers(work: Work, customer_ids: Iterable[str]) -> Sequence[Contract]:
    query = select(col(StoredContract.contract)).where(among(StoredContract.customer_id, customer_ids))
    return (await work.session.exec(query.order_by(StoredContract.contract_id))).all()


async def in_batches(work: Work, contract_ids: Sequence[str] | None) -> AsyncIterator[Sequence[Contract]]:
    """The named contracts, or all, in the order of their ids."""
    query = select(col(StoredContract.contract)).order_by(StoredContract.contract_id).limit(work.batch_size)
    if contract_ids is not None:
        query = query.where(among(StoredContract.contract_id, contract_ids))
    after = ""
    while batch := (await work.session.exec(query.where(StoredContract.contract_id > after))).all():
        yield batch
        after = batch[-1].contract_id


async def with_siblings(work: Work, contract_ids: Sequence[str] | None) -> AsyncIterator[Sequence[Contract]]:
    """Of the named contracts, or of all, those whose customer has another among them. A batch at a time."""
    named = [] if contract_ids is None else [among(StoredContract.contract_id, contract_ids)]
    holders = select(StoredContract.customer_id).where(*named).group_by(StoredContract.customer_id)
    has_several = col(StoredContract.customer_id).in_(holders.having(func.count() > 1))
    query = select(col(StoredContract.contract)).where(*named, has_several)
    async for batch in (await work.session.stream_scalars(query)).partitions(work.batch_size):
        yield batch


async def contract_revision(work: Work, contract_id: str) -> int:
    """0 if there is no such contract."""
    return await work.session.scalar(select(StoredContract.revision).filter_by(contract_id=contract_id)) or 0


async def customer_revision(work: Work, customer_id: str) -> int:
    """0 if there is no such customer."""
    return await work.session.scalar(select(StoredCustomer.revision).filter_by(customer_id=customer_id)) or 0


async def price_keys(work: Work) -> PriceKeys:
    keys: dict[str, set[str] | None] = {name: keys_of(sheet.versions) for name, sheet in shipped_sheets().items()}
    for sheet_id, own in await work.session.exec(select(OwnSheet.sheet_id, col(OwnSheet.price_keys))):
        keys[sheet_id] = None if own is None else {*own, *(keys.get(sheet_id) or ())}
    return keys


async def quantity_names(work: Work) -> dict[str, set[str]]:
    """By sheet, the contract's own quantities that it asks about."""
    names = {sheet_id: quantities_in(sheet.versions) for sheet_id, sheet in shipped_sheets().items()}
    for sheet_id, own in await work.session.exec(select(OwnSheet.sheet_id, col(OwnSheet.quantity_names))):
        names.setdefault(sheet_id, set()).update(own or ())
    return names


async def note_sheets(work: Work, events: Sequence[SheetPublished]) -> None:
    await work.advisory_lock("sheets")
    keys, names = dict(await price_keys(work)), await quantity_names(work)
    for event in events:
        names.setdefault(event.sheet_id, set()).update(quantities_in([event.prices]))
        if (known := keys.setdefault(event.sheet_id, set())) is not None:
            keys[event.sheet_id] = known | keys_of([event.prices])
    announced = {event.sheet_id: keys[event.sheet_id] for event in events}
    rows = [
        {"sheet_id": name, "price_keys": None if own is None else sorted(own), "quantity_names": sorted(names[name])}
        for name, own in announced.items()
    ]
    await work.upsert(OwnSheet, rows)


async def all_contract_ids(work: Work) -> SpooledSet:
    return await _spooled(work, select(StoredContract.contract_id))


async def all_customer_ids(work: Work) -> SpooledSet:
    return await _spooled(work, select(StoredCustomer.customer_id))


async def all_meter_ids(work: Work) -> SpooledSet:
    return await _spooled(work, select(ContractMeter.meter_id))


async def _spooled(work: Work, query: SelectOfScalar[str]) -> SpooledSet:
    ids = SpooledSet()
    async for batch in (await work.session.stream_scalars(query)).partitions(work.batch_size):
        ids.update(batch)
    return ids


async def ids_on_meters(work: Work, meter_ids: Iterable[str]) -> set[str]:
    query = select(ContractMeter.contract_id).where(among(ContractMeter.meter_id, meter_ids))
    return set(await work.session.exec(query))


async def debtors(work: Work, numbers: Iterable[int]) -> dict[int, str]:
    """The customer of each of these debtor numbers."""
    query = select(StoredCustomer.debtor_number, StoredCustomer.customer_id)
    rows = await work.session.exec(query.where(among(StoredCustomer.debtor_number, numbers)))
    return {number: customer_id for number, customer_id in rows if number}


async def present_holders(work: Work, contract_ids: Iterable[str]) -> dict[str, list[Revision]]:
    """By contract, its revisions since it last changed hands, the oldest first."""
    query = (
        select(Revision)
        .join(StoredContract, col(StoredContract.contract_id) == Revision.contract_id)
        .where(among(Revision.contract_id, contract_ids), Revision.revision >= StoredContract.holder_revision)
    )
    histories: dict[str, list[Revision]] = {}
    for revision in await work.session.exec(query.order_by(col(Revision.revision))):
        histories.setdefault(revision.contract_id, []).append(revision)
    return histories


async def set_holder_revisions(work: Work, revisions: Mapping[str, int]) -> None:
    await work.sql(
        """UPDATE customers.contracts SET holder_revision = given.revision
        FROM unnest(CAST(:ids AS varchar[]), CAST(:revisions AS integer[])) AS given (contract_id, revision)
        WHERE contracts.contract_id = given.contract_id""",
        ids=list(revisions),
        revisions=list(revisions.values()),
    )


async def has_unchecked_holders(work: Work) -> bool:
    return await work.session.scalar(select(UncheckedHolder.contract_id).limit(1)) is not None


async def take_unchecked_holders(work: Work) -> Sequence[str]:
    """A batch of them, which this transaction must then check."""
    contract_ids = (await work.session.exec(select(UncheckedHolder.contract_id).limit(work.batch_size))).all()
    await work.session.exec(delete(UncheckedHolder).where(among(UncheckedHolder.contract_id, contract_ids)))
    return contract_ids


async def remove_customers(work: Work, customer_ids: Collection[str]) -> None:
    """Their revisions stay."""
    if customer_ids:
        await work.session.exec(delete(StoredCustomer).where(among(StoredCustomer.customer_id, customer_ids)))


async def store_customers(work: Work, changed: Sequence[CustomerRecord]) -> None:
    """Each gets its next revision, and is published."""
    if not changed:
        return
    newest = select(CustomerRevision.customer_id, func.max(CustomerRevision.revision))
    of_changed = among(CustomerRevision.customer_id, (customer.customer_id for customer in changed))
    known = dict((await work.session.exec(newest.where(of_changed).group_by(CustomerRevision.customer_id))).all())
    who, rows, revisions, events = _who(), [], [], []
    for customer in changed:
        revision = known.get(customer.customer_id, 0) + 1
        row = {"customer_id": customer.customer_id, "revision": revision, "customer": customer}
        rows.append(row | {"debtor_number": customer.debtor_number, "words": " ".join(words.of_customer(customer))})
        revisions.append(row | {"recorded_by": who})
        events.append(CustomerRecorded(revision=revision, customer=customer, mandates=customer.mandates))
    await work.upsert(StoredCustomer, rows)
    await work.insert(CustomerRevision, revisions)
    await work.publish(events)


async def store_contracts(work: Work, changed: Sequence[Contract], before: Mapping[str, Contract]) -> None:
    """Each gets its next revision, and is published. `before` has those that are stored."""
    if not changed:
        return
    contract_ids = [contract.contract_id for contract in changed]
    newest = select(StoredContract.contract_id, StoredContract.revision)
    known = dict((await work.session.exec(newest.where(among(StoredContract.contract_id, contract_ids)))).all())
    who, rows, revisions, events = _who(), [], [], []
    for contract in changed:
        revision = known.get(contract.contract_id, 0) + 1
        row = {"contract_id": contract.contract_id, "revision": revision, "contract": contract}
        rows.append(row | {"customer_id": contract.customer_number, "words": " ".join(words.of_contract(contract))})
        revisions.append(row | {"recorded_by": who})
        events.append(ContractRecorded(revision=revision, contract=contract))
    await work.upsert(StoredContract, rows)
    await work.insert(Revision, revisions)
    await work.publish(events)
    await search.index(work, [before[contract_id] for contract_id in known], changed)
    await _index_meters(work, changed)


async def _index_meters(work: Work, changed: Sequence[Contract]) -> None:
    of_changed = among(ContractMeter.contract_id, (contract.contract_id for contract in changed))
    await work.session.exec(delete(ContractMeter).where(of_changed))
    uses = {(meter.meter_id, contract.contract_id) for contract in changed for meter in contract.meters}
    await work.insert(ContractMeter, [{"meter_id": meter_id, "contract_id": user} for meter_id, user in uses])


def _who() -> str | None:
    return action.who if (action := actions.current.get()) else None
