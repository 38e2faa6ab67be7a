"""What the lists have said of each contract, as it is stored."""

from collections.abc import Iterable, Sequence
from datetime import date

from sqlmodel import Field, col, func, select

from heatbill_contracts.customers import Contract
from heatbill_customers.tables import ContractMeter, StoredContract, Table
from heatbill_customers.takeover.entry import Entry
from heatbill_runtime.columns import among, document
from heatbill_runtime.database import Work


class TakenOver(Table, table=True):
    __tablename__ = "takeovers"

    contract_id: str = Field(primary_key=True)
    entry: Entry = document(Entry)
    day: date
    """Of its first list."""
    dunning_from: date
    mandate_is_incomplete: bool


async def taken_over(work: Work, contract_ids: Iterable[str]) -> dict[str, TakenOver]:
    rows = await work.session.exec(select(TakenOver).where(among(TakenOver.contract_id, contract_ids)))
    return {row.contract_id: row for row in rows}


async def store(work: Work, rows: Sequence[TakenOver]) -> None:
    await work.upsert(TakenOver, [{name: getattr(row, name) for name in TakenOver.model_fields} for row in rows])


async def contracts_of_meters(work: Work) -> dict[tuple[str, str], str]:
    """By customer and meter, the contract that was taken over."""
    query = (
        select(StoredContract.customer_id, ContractMeter.meter_id, StoredContract.contract_id)
        .join(TakenOver, col(TakenOver.contract_id) == StoredContract.contract_id)
        .join(ContractMeter, col(ContractMeter.contract_id) == StoredContract.contract_id)
    )
    return {(customer_id, meter_id): name for customer_id, meter_id, name in await work.session.exec(query)}


async def count(work: Work) -> int:
    return await work.session.scalar(select(func.count()).select_from(TakenOver)) or 0


async def newest(work: Work) -> TakenOver | None:
    query = select(TakenOver).order_by(col(TakenOver.day).desc(), TakenOver.contract_id)
    return (await work.session.exec(query.limit(1))).first()


async def with_incomplete_mandates(work: Work) -> Sequence[tuple[Entry, Contract]]:
    """Each with its contract as it stands, which may have got a mandate since."""
    query = (
        select(col(TakenOver.entry), col(StoredContract.contract))
        .join(StoredContract, col(StoredContract.contract_id) == TakenOver.contract_id)
        .where(col(TakenOver.mandate_is_incomplete))
    )
    return (await work.session.exec(query.order_by(TakenOver.contract_id))).all()
