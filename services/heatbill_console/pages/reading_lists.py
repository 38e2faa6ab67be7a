"""The year's readings: a list to print and carry round, and the same list to type them into."""

from datetime import date
from typing import Any, NamedTuple

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console import places
from heatbill_console.backend import Refused
from heatbill_console.forms import Form
from heatbill_console.language import _
from heatbill_console.visit import Editor, Member, Visit, clock
from heatbill_contracts.messages import Code
from heatbill_contracts.metering import LEVEL_PER
from heatbill_contracts.problems import Problem, Refusal, refuse

TYPED_AT_ONCE = 250
"""A village fits on one page, and that page's fields fit into one form."""
PRINTED_AT_ONCE = 900

_NOTHING_TYPED = Code("no_reading_typed", "no reading was typed in or changed")

router = APIRouter()


class Entry(NamedTuple):
    """A line of the form that was filled in or changed."""

    row: str
    """The prefix of its fields."""
    value: str
    unit: str
    confirmed: bool
    replaces_stored: bool


@router.get("/meters/readings")
async def reading_list(visit: Editor) -> Response:
    today = clock()
    shown = await _listed(visit, _year_end(today.year - 1, today), TYPED_AT_ONCE)
    entries = _entries(Form(visit.failed.entered, visit.language)) if visit.failed else {}
    faults = {places.field_name(problem): problem for problem in visit.failed.problems} if visit.failed else {}
    return visit.show("meters/readings", entries=entries, faults=faults, level_per=LEVEL_PER, **shown)


@router.get("/meters/print")
async def printed_list(visit: Member) -> Response:
    """From October on, it is for the year's end that is coming."""
    today = clock()
    shown = await _listed(visit, _year_end(today.year - (today.month < 10), today), PRINTED_AT_ONCE)
    return visit.show("meters/print", **shown)


@router.post("/meters/save-readings")
async def store_readings(visit: Editor) -> Response:
    """Every problem is told at once, by its meter."""
    day, entries = visit.form.day("day"), _entries(visit.form)
    if not entries:
        raise Refusal(_NOTHING_TYPED())
    readings, problems = list[dict[str, Any]](), list[Problem]()
    for meter_id, entry in entries.items():
        try:
            typed = {"meter_id": meter_id, "value": visit.form.number(f"{entry.row}value"), "unit": entry.unit}
            readings.append(typed | {"confirmed": entry.confirmed, "correction": entry.replaces_stored})
        except Refusal as unreadable:
            problems += [Problem(meter_id, problem.cause) for problem in unreadable.problems]
    try:
        if readings:
            await visit.post("metering", "reading-list", {"day": day, "readings": readings}, dry_run=bool(problems))
    except Refused as refused:
        if refused.status != 422:
            raise
        meter_ids = {f"readings.{index}.value": reading["meter_id"] for index, reading in enumerate(readings)}
        problems += [
            problem._replace(where=meter_ids.get(places.field_name(problem), problem.where))
            for problem in refused.problems
        ]
    refuse(problems)
    return visit.go(done=_("The readings are stored."))


async def _listed(visit: Visit, default_day: date, size: int) -> dict[str, Any]:
    day = visit.query.day("day") if visit.query.flag("day") else default_day
    offset, order = visit.offset(), visit.query.text("order")
    wanted = {"day": day, "order": order, "unread": visit.query.flag("unread"), "offset": offset, "limit": size + 1}
    listed = await visit.get("metering", "reading-list", **wanted)
    lines = listed["lines"]
    page = {"items": lines[:size], "next": offset + size if len(lines) > size else None}
    return {"day": day, "listed": listed, "page": page, "is_to_come": day > clock()}


def _year_end(year: int, today: date) -> date:
    """On New Year's Eve, it is today."""
    return today if (today.month, today.day) == (12, 31) else date(year, 12, 31)


def _entries(form: Form) -> dict[str, Entry]:
    """By meter. A stored reading that was left alone is not sent, so it cannot undo a colleague's correction."""
    entries = {}
    for row in form.rows("readings"):
        value, unit, stored = (form.text(row + name) for name in ("value", "unit", "stored"))
        if value and f"{value} {unit}" != stored:
            entries[form.text(f"{row}meter_id")] = Entry(row, value, unit, form.flag(f"{row}confirmed"), bool(stored))
    return entries
