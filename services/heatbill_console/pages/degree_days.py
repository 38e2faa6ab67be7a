"""Uploading the weather service's degree days: the files, then the station with a preview, then storing."""

import io
import zipfile

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console import guard
from heatbill_console.addresses import link
from heatbill_console.backend import Refused
from heatbill_console.language import _
from heatbill_console.pages import uploads
from heatbill_console.visit import Editor, Visit

_NAME = "gradtage.zip"

router = APIRouter()


@router.get(guard.DEGREE_DAYS)
async def files_form(visit: Editor) -> Response:
    return visit.show("prices/degree-days", max_files=guard.MAX_DEGREE_DAY_FILES)


@router.post(guard.DEGREE_DAYS)
async def preview(visit: Editor) -> Response:
    """The files come back in the form with each choice of a station. One that will not do leaves the choice open."""
    packed = visit.form.text("packed")
    content = uploads.unpacked(packed) if packed else await _zipped(visit)
    stations = await visit.post("tariffs", "weather-stations", content, name=_NAME)
    used = [year["weather_station"] for year in await visit.get("tariffs", "network-years") if year["weather_station"]]
    station = visit.form.text("station") or (used[-1]["station_id"] if used else "")
    receipt, problems = None, []
    try:
        if station:
            receipt = await visit.post(
                "tariffs", "degree-day-files", content, name=_NAME, station=station, dry_run=True
            )
    except Refused as refused:
        if refused.status != 422:
            raise
        problems = list(refused.problems)
    shown = {"stations": stations, "station": station, "receipt": receipt, "problems": problems}
    return visit.show("prices/degree-days-preview", packed=packed or await uploads.packed(content), **shown)


@router.post(f"{guard.DEGREE_DAYS}/store")
async def store(visit: Editor) -> Response:
    content, station = uploads.unpacked(visit.form.text("packed")), visit.form.needed("station")
    receipt = await visit.post("tariffs", "degree-day-files", content, name=_NAME, station=station)
    return visit.go(link("/prices/network", year=receipt["months"][-1]["month"][:4]), _("The degree days are stored."))


async def _zipped(visit: Visit) -> bytes:
    """The API takes one file."""
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as writing:
        for number, (name, content) in enumerate(await uploads.all_uploaded(visit)):
            writing.writestr(f"{number}/{name}", content)
    return archive.getvalue()
