"""The routes of the meter register, and of the heat that the utility's own meters count."""

from datetime import date, datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Query

from heatbill_contracts.meter_register import MeterRecord
from heatbill_contracts.values import BERLIN, Day, Id, Text
from heatbill_metering import feed_in
from heatbill_metering.meter_register import importing, lists, recording
from heatbill_metering.meter_register.lists import ListedMeter
from heatbill_metering.tables import SCHEMA
from heatbill_runtime.database import Work
from heatbill_runtime.web.listing import Listing, View
from heatbill_runtime.web.routes import FILE_BODY, Upload, found, transaction
from heatbill_tables import DecimalMark

router = APIRouter()
Transaction = Annotated[Work, transaction(SCHEMA)]
OnDay = Annotated[Day | None, Query(description="A meter is in service if it counts after it. Default: today.")]
Year = Annotated[int, Query(ge=1971, le=2198)]


@router.get("/meter-register")
async def browse_meters(
    view: View,
    work: Transaction,
    only: lists.Only = "in_service",
    sort: lists.Sort = "expires_on",
    q: Text | None = None,
    day: OnDay = None,
    through_year: Year | None = None,
) -> Listing[ListedMeter]:
    """`to_exchange` has the meters whose calibration ends in `through_year` or before; by default, the day's year."""
    query = lists.matching(only, day or _today(), through_year=through_year, words=q)
    listing = await view.of(work, query, ListedMeter, lists.order(query, sort))
    return listing.but(await lists.named(work, listing.items))


@router.get("/due-meters/{only}")
async def list_due_meters(
    only: Literal["to_exchange", "not_remote"],
    work: Transaction,
    day: OnDay = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> list[ListedMeter]:
    """The first of that list in the register. It is quicker, since it does not count them."""
    query = lists.sorted_by(
        lists.matching(only, day or _today()), "expires_on" if only == "to_exchange" else "meter_id"
    )
    return await lists.fetch(work, query.limit(limit))


@router.get("/meter-register/{meter_id:path}")
async def get_meter(meter_id: Id, work: Transaction, day: OnDay = None) -> ListedMeter:
    return found(await lists.find(work, meter_id, day or _today()), recording.NO_SUCH_METER(meter_id=meter_id))


@router.post("/meter-register", status_code=204)
async def save_meter(meter: MeterRecord, work: Transaction) -> None:
    """Adds it or changes it. A field that is left out stays as it is, and null clears it."""
    await recording.save(work, meter, _today())


@router.delete("/meter-register/{meter_id:path}", status_code=204)
async def remove_meter(meter_id: Id, work: Transaction) -> None:
    """For a mistaken entry. Its readings and its contracts stay."""
    await recording.remove(work, meter_id)


@router.post("/meter-register-files", openapi_extra=FILE_BODY)
async def upload_meter_register(
    file: Upload, work: Transaction, decimal: DecimalMark | None = None
) -> importing.RegisterReceipt:
    """The body is a table with one meter a row. All of it is stored, or nothing."""
    return await importing.import_table(work, file, _today(), decimal)


@router.get("/feed-in")
async def get_feed_in(year: Year, work: Transaction) -> feed_in.NetworkHeat:
    """The heat that entered the network, and what the utility drew itself, by month."""
    return await feed_in.of_year(work, year)


def _today() -> date:
    return datetime.now(BERLIN).date()
