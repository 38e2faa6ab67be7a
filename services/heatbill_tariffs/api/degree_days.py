"""The weather service's degree days."""

from typing import Annotated

from fastapi import APIRouter, Query

from heatbill_contracts.values import Text
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import FILE_BODY, Upload, transaction
from heatbill_tables.limited import read_limited
from heatbill_tariffs import degree_day_files, degree_days
from heatbill_tariffs.tables import SCHEMA

router = APIRouter()
Transaction = Annotated[Work, transaction(SCHEMA)]


@router.post("/degree-day-files", openapi_extra=FILE_BODY)
async def upload_degree_days(
    file: Upload,
    work: Transaction,
    station: Annotated[Text | None, Query(description="Its number or name. Default: the one used last.")] = None,
) -> degree_days.DegreeDayReceipt:
    """The body is a `gradtage_YYYYMM.csv` of the Deutscher Wetterdienst, or a ZIP archive of several."""
    rows = await read_limited(file.name, degree_day_files.read, [file])
    return await degree_days.record(work, rows, station)


@router.post("/weather-stations", openapi_extra=FILE_BODY)
async def list_weather_stations(file: Upload, _: Transaction) -> list[degree_days.Station]:
    """The stations in such a file, by name. It stores nothing."""
    return degree_days.stations_in(await read_limited(file.name, degree_day_files.read, [file]))
