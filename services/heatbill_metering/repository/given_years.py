"""What contracts used in years that were billed elsewhere."""

from collections.abc import Iterable, Mapping, Sequence

from sqlalchemy import BigInteger
from sqlmodel import Field, delete, select

from heatbill_contracts.takeover import YearsHeat
from heatbill_metering.tables import Table
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work


class GivenYear(Table, table=True):
    __tablename__ = "given_years"

    contract_id: str = Field(primary_key=True)
    year: int = Field(primary_key=True)
    kwh: int = Field(sa_type=BigInteger)


async def replace(work: Work, by_contract: Mapping[str, Sequence[YearsHeat]]) -> None:
    await work.session.exec(delete(GivenYear).where(among(GivenYear.contract_id, by_contract)))
    rows = [{"contract_id": contract_id, **dict(used)} for contract_id, years in by_contract.items() for used in years]
    await work.insert_new(GivenYear, rows)


async def kwh_of(work: Work, contract_ids: Iterable[str]) -> dict[tuple[str, int], int]:
    """By contract and year."""
    found = await work.session.exec(select(GivenYear).where(among(GivenYear.contract_id, contract_ids)))
    return {(given.contract_id, given.year): given.kwh for given in found}
