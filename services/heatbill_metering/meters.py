"""Which meter serves which contract, as customers has announced it."""

from collections.abc import Iterable
from datetime import date

from sqlmodel import col, select

from heatbill_contracts import ContractRecorded
from heatbill_contracts.customers import Contract
from heatbill_metering.tables import KnownContract, MeterUse
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work

_RELEASE = """
    WITH released AS (DELETE FROM metering.meter_uses WHERE contract_id = ANY (:contract_ids) RETURNING meter_id)
    INSERT INTO metering.strays SELECT DISTINCT meter_id FROM released ORDER BY meter_id ON CONFLICT DO NOTHING
"""
_HEARD = """
    WITH claimed AS (
        UPDATE metering.meter_uses SET heard_at = coalesce(
            (SELECT max(read_at) FROM metering.readings WHERE meter_id = meter_uses.meter_id AND read_at <= now()),
            heard_at
        ) WHERE contract_id = ANY (:contract_ids) RETURNING meter_id
    )
    DELETE FROM metering.strays WHERE meter_id = ANY (ARRAY (SELECT meter_id FROM claimed))
"""


async def note_contracts(work: Work, events: list[ContractRecorded]) -> None:
    await work.advisory_lock("contracts")
    latest = {event.contract_id: event for event in sorted(events, key=lambda event: event.revision)}
    query = select(KnownContract.contract_id, KnownContract.revision).where(among(KnownContract.contract_id, latest))
    known = dict((await work.session.exec(query)).all())
    newer = {contract_id: event for contract_id, event in latest.items() if event.revision > known.get(contract_id, 0)}
    await work.upsert(
        KnownContract,
        [
            {
                "contract_id": each,
                "revision": event.revision,
                "has_return_limit": bool(event.contract.max_return_c),
                "contract": event.contract,
            }
            for each, event in newer.items()
        ],
    )
    await work.sql(_RELEASE, contract_ids=list(newer))
    await work.insert(
        MeterUse,
        [
            {
                "meter_id": meter.meter_id,
                "contract_id": contract.contract_id,
                "first_day": span[0],
                "last_day": None if span[1] == date.max else span[1],
                "wraps_at_kwh": meter.wraps_at_kwh,
                "is_water": meter.is_water,
            }
            for contract in (event.contract for event in newer.values())
            for meter in contract.meters
            if (span := meter.serves_in(contract.starts_on, contract.ends_on or date.max))
        ],
    )
    await work.sql(_HEARD, contract_ids=list(newer))


async def contracts(work: Work, contract_ids: Iterable[str]) -> dict[str, Contract]:
    query = select(col(KnownContract.contract)).where(among(KnownContract.contract_id, contract_ids))
    return {contract.contract_id: contract for contract in await work.session.exec(query)}


async def newest_contract_ids(work: Work, meter_ids: Iterable[str]) -> dict[str, str]:
    """By meter, the contract that it served last."""
    query = select(MeterUse.meter_id, MeterUse.contract_id).where(among(MeterUse.meter_id, meter_ids))
    return dict((await work.session.exec(query.order_by(col(MeterUse.first_day)))).all())


async def all_ids(work: Work) -> set[str]:
    return set(await work.session.exec(select(MeterUse.meter_id)))
