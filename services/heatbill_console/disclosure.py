"""The answer to a request under Art. 15 GDPR, put together from what each service holds."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from heatbill_console import rendering

Json = Mapping[str, Any]


def compiled(day: date, controller: Json, subject: Json, by_service: Mapping[str, Json]) -> Json:
    return {"made_on": day.isoformat(), "controller": controller, "subject": subject, "data": by_service}


def readable(disclosure: Json) -> str:
    """A German page that stands by itself, to print or to send."""
    readings = disclosure["data"]["metering"]["readings"]
    return rendering.render("privacy/disclosure", "de", {**disclosure, "monthly_readings": _last_of_months(readings)})


def _last_of_months(readings: Sequence[Json]) -> list[Json]:
    """A meter may send every hour, which nobody could read on paper."""
    return list({(reading["meter_id"], reading["read_at"][:7]): reading for reading in readings}.values())
