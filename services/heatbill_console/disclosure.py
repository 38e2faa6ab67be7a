"""The answer to a request under Art. 15 GDPR, put together from what each service holds."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from operator import itemgetter
from typing import Any

from heatbill_console import rendering

Json = Mapping[str, Any]


def compiled(day: date, controller: Json, subject: Json, by_service: Mapping[str, Json]) -> Json:
    return {"made_on": day.isoformat(), "controller": controller, "subject": subject, "data": by_service}


def readable(disclosure: Json) -> str:
    """A German page that stands by itself, to print or to send."""
    readings = _last_of_months(disclosure["data"]["metering"]["readings"])
    ledger = with_monthly_interest(disclosure["data"]["receivables"]["ledger"])
    return rendering.render("privacy/disclosure", "de", {**disclosure, "monthly_readings": readings, "ledger": ledger})


def with_monthly_interest(ledger: Sequence[Json]) -> list[Json]:
    """Interest is posted for each item and day, which would fill dozens of pages. A month's sum has its last day."""
    rows = [entry for entry in ledger if entry["kind"] != "interest"]
    by_month = defaultdict(list)
    for entry in ledger:
        if entry["kind"] == "interest":
            by_month[entry["contract_id"], entry["day"][:7]].append(entry)
    for entries in by_month.values():
        last = max(entries, key=itemgetter("day"))
        rows.append({**last, "amount": sum(Decimal(entry["amount"]) for entry in entries)})
    return sorted(rows, key=itemgetter("contract_id", "day"))


def _last_of_months(readings: Sequence[Json]) -> list[Json]:
    """A meter may send every hour, which nobody could read on paper."""
    return list({(reading["meter_id"], reading["read_at"][:7]): reading for reading in readings}.values())
