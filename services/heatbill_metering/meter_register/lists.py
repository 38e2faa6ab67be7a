"""The register's lists. They have every meter that a contract names, also where nothing is recorded of it."""

from collections.abc import AsyncIterator, Sequence
from datetime import date
from typing import Any, Literal

from pydantic import BaseModel, Field
from sqlalchemy import ColumnElement, Select, String, cast, exists, func, literal, null, or_, true, tuple_, union_all

from heatbill_contracts.customers import Address
from heatbill_contracts.meter_register import Purpose
from heatbill_contracts.values import Number
from heatbill_metering import meters
from heatbill_metering.meter_register.repository import RegisteredMeter
from heatbill_metering.tables import MeterUse
from heatbill_runtime.columns import columns_of, select_all
from heatbill_runtime.database import Work
from heatbill_runtime.web.listing import MAX_ROWS, alphabetical, counting, mentions

Only = Literal["in_service", "to_exchange", "not_remote", "incomplete", "out_of_service", "own", "all"]
Sort = Literal["meter_id", "contract_id", "maker", "expires_on"]
Query = Select[*tuple[Any, ...]]


class ListedMeter(BaseModel):
    """A `MeterRecord` with its place."""

    meter_id: str
    maker: str | None
    device_type: str | None
    meter_size: Number | None
    calibrated_in: int | None
    calibrated_through: int | None
    expires_on: date | None = Field(description="The last day of its calibration.")
    remotely_readable: bool | None
    purpose: Purpose
    location: str | None
    installed_on: date | None
    removed_on: date | None
    is_recorded: bool = Field(description="False: only a contract knows it.")
    in_service: bool = Field(description="It counts after the day's end.")
    contract_id: str | None = Field(description="The last that it served.")
    name: str | None = None
    supply_address: Address | None = None


def matching(only: Only, day: date, *, through_year: int | None = None, words: str | None = None) -> Query:
    """`to_exchange` has the meters whose calibration ends in `through_year` or before; by default, the day's year."""
    meter = union_all(_of_contracts(day), _of_no_contract(day)).subquery().c
    is_customers = meter.purpose == "supply"
    lacks_details = meter.expires_on.is_(None) | (is_customers & meter.remotely_readable.is_(None))
    conditions: dict[Only, ColumnElement[bool]] = {
        "in_service": meter.in_service,
        "to_exchange": meter.in_service & (meter.expires_on <= date(through_year or day.year, 12, 31)),
        "not_remote": meter.in_service & is_customers & ~meter.remotely_readable,
        "incomplete": meter.in_service & is_customers & lacks_details,
        "out_of_service": ~meter.in_service,
        "own": ~is_customers,
        "all": true(),
    }
    searched = mentions(words, meter.meter_id, meter.contract_id, meter.maker, meter.device_type, meter.location)
    return select_all(*meter).where(conditions[only], searched)


def order(query: Query, sort: Sort) -> list[Any]:
    meter = query.selected_columns
    keys = {
        "meter_id": [],
        "contract_id": counting(meter.contract_id),
        "maker": [alphabetical(meter.maker), alphabetical(meter.device_type)],
        "expires_on": [meter.expires_on],
    }
    return [*keys[sort], meter.meter_id]


def sorted_by(query: Query, sort: Sort) -> Query:
    return query.order_by(*order(query, sort))


async def in_batches(work: Work, query: Query) -> AsyncIterator[list[ListedMeter]]:
    """All of a list, by meter number."""
    rows = await work.session.stream(sorted_by(query, "meter_id"))
    async for batch in rows.mappings().partitions(MAX_ROWS):
        yield await named(work, [ListedMeter(**row) for row in batch])


async def fetch(work: Work, query: Query) -> list[ListedMeter]:
    rows = await (await work.session.connection()).execute(query)
    return await named(work, [ListedMeter(**row) for row in rows.mappings()])


async def find(work: Work, meter_id: str, day: date) -> ListedMeter | None:
    query = matching("all", day)
    return next(iter(await fetch(work, query.where(query.selected_columns.meter_id == meter_id))), None)


async def named(work: Work, listed: Sequence[ListedMeter]) -> list[ListedMeter]:
    """With the customer and the house of each one's contract."""
    contracts = await meters.contracts(work, {meter.contract_id for meter in listed if meter.contract_id})
    for meter in listed:
        if contract := contracts.get(meter.contract_id or ""):
            meter.name, meter.supply_address = contract.name, contract.supply_address
    return list(listed)


_RECORD, _USE = columns_of(RegisteredMeter), columns_of(MeterUse)
_DETAILS = [column for column in _RECORD if column.name not in ("meter_id", "purpose")]


def _of_contracts(day: date) -> Query:
    """Each customer's meter, with its last contract."""
    later = _USE.meter_id.table.alias("later").c
    is_later = tuple_(later.first_day, later.contract_id) > tuple_(_USE.first_day, _USE.contract_id)
    return (
        select_all(
            _USE.meter_id,
            *_DETAILS,
            literal("supply").label("purpose"),
            _RECORD.meter_id.is_not(None).label("is_recorded"),
            _lasts_beyond(_USE.last_day, day).label("in_service"),
            _USE.contract_id,
        )
        .outerjoin_from(MeterUse, RegisteredMeter, _RECORD.meter_id == _USE.meter_id)
        .where(func.coalesce(_RECORD.purpose, "supply") == "supply")
        .where(~exists().where(later.meter_id == _USE.meter_id, is_later))
    )


def _of_no_contract(day: date) -> Query:
    """The utility's own meters, and those in stock."""
    is_own = _RECORD.purpose != "supply"
    return select_all(
        _RECORD.meter_id,
        *_DETAILS,
        _RECORD.purpose,
        true().label("is_recorded"),
        (is_own & _lasts_beyond(_RECORD.removed_on, day)).label("in_service"),
        cast(null(), String).label("contract_id"),
    ).where(is_own | ~exists().where(_USE.meter_id == _RECORD.meter_id))


def _lasts_beyond(last_day: Any, day: date) -> ColumnElement[bool]:
    return or_(last_day.is_(None), last_day > day)
