"""The register's table."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from sqlalchemy import Index, String, delete, text
from sqlmodel import Field, col, select

from heatbill_contracts.meter_register import MeterRecord, Purpose
from heatbill_metering.tables import Table
from heatbill_runtime.columns import Written, among, columns_of, select_all
from heatbill_runtime.database import Work

_IS_OWN = text("purpose <> 'supply'")

# Both of a meter's days mean the end of that day.
_IN_CONTRACTS = """
    SELECT DISTINCT ON (meter_id) meter_id, contract_id FROM metering.meter_uses JOIN unnest(
        CAST(:meter_ids AS text[]), CAST(:installed AS date[]), CAST(:removed AS date[])
    ) AS own (meter_id, installed_on, removed_on) USING (meter_id)
    WHERE coalesce(last_day > installed_on, true) AND coalesce(first_day <= removed_on, true)
    ORDER BY meter_id, first_day
"""


class RegisteredMeter(Table, table=True):
    __tablename__ = "meter_register"
    __table_args__ = (
        Index("meters_by_expiry", "expires_on", "meter_id"),
        Index("meters_read_by_hand", "meter_id", postgresql_where=text("NOT remotely_readable")),
        Index("own_meters", "meter_id", postgresql_where=_IS_OWN),
    )

    meter_id: str = Field(primary_key=True)
    maker: str | None
    device_type: str | None
    meter_size: Decimal | None = Field(sa_type=Written)
    calibrated_in: int | None
    calibrated_through: int | None
    expires_on: date | None
    remotely_readable: bool | None
    purpose: Purpose = Field(sa_type=String)
    location: str | None
    installed_on: date | None
    removed_on: date | None


async def records(work: Work, meter_ids: Iterable[str]) -> dict[str, MeterRecord]:
    return {meter.meter_id: meter for meter in await _where(work, among(RegisteredMeter.meter_id, meter_ids))}


async def own_meters(work: Work) -> list[MeterRecord]:
    """Those for feed-in and own use, also the removed ones."""
    return await _where(work, _IS_OWN)


async def _where(work: Work, condition: Any) -> list[MeterRecord]:
    query = select_all(*(columns_of(RegisteredMeter)[name] for name in MeterRecord.model_fields))
    rows = await (await work.session.connection()).execute(query.where(condition).order_by("meter_id"))
    return [MeterRecord(**row) for row in rows.mappings()]


async def all_ids(work: Work) -> set[str]:
    return set(await work.session.exec(select(RegisteredMeter.meter_id)))


async def expiring_before(work: Work, meter_ids: Iterable[str], day: date) -> dict[str, date]:
    """By meter, the last day of its calibration."""
    meter = columns_of(RegisteredMeter)
    query = select(meter.meter_id, meter.expires_on).where(among(meter.meter_id, meter_ids), meter.expires_on < day)
    return dict((await work.session.exec(query)).all())


async def contracts_using(work: Work, own: Sequence[MeterRecord]) -> dict[str, str]:
    """By meter, a contract that has it between its installation and its removal."""
    days = {"installed": [meter.installed_on for meter in own], "removed": [meter.removed_on for meter in own]}
    return dict(await work.sql(_IN_CONTRACTS, meter_ids=[meter.meter_id for meter in own], **days))


async def store(work: Work, meters: Iterable[MeterRecord]) -> None:
    await work.upsert(RegisteredMeter, [dict(meter, expires_on=meter.expires_on) for meter in meters])


async def remove(work: Work, meter_id: str) -> None:
    await work.session.exec(delete(RegisteredMeter).where(col(RegisteredMeter.meter_id) == meter_id))
