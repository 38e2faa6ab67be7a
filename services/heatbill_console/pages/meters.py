"""Meters that need a clerk, and readings typed in by hand."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console.forms import Form
from heatbill_console.language import _
from heatbill_console.visit import Member, Visit
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.metering import LEVEL_PER, LITRES_PER
from heatbill_contracts.problems import FIELD, Problem, Refusal, refuse

router = APIRouter()

KINDS = ("silent", "set-aside", "conflicts", "errors", "unknown", "undeliverable", "breaches")
"""Of notices, with those first that a network which is read by hand can have."""
SILENT_AFTER = timedelta(days=35)
"""A meter that is read once a month is not overdue before that."""

_READING_BELOW_LAST = Code(
    "reading_below_last",
    "meter {meter_id} stood at {value:number} {unit} before; if the new figure is right, add it as a correction",
)


@router.get("/meters")
async def notices(visit: Member) -> Response:
    kind = kind if (kind := visit.query.text("kind")) in KINDS else "silent"
    since = visit.query.text("since") or await visit.today() - SILENT_AFTER
    page = await visit.window("metering", f"readings/attention/{kind}", since=since, overdue=True)
    return visit.show("meters/notices", kinds=KINDS, kind=kind, since=since, page=page)


@router.post("/meters/reading")
async def add_reading(visit: Member) -> Response:
    typed = reading(visit.form, "value", visit.form.needed("meter_id"), visit.form.day("day"))
    await store(visit, [typed | {"correction": visit.form.flag("correction")}])
    return visit.go(done=_("The reading is stored."))


@router.post("/meters/verdict")
async def judge_reading(visit: Member) -> Response:
    await visit.post("metering", "readings/verdicts", visit.form.fields("meter_id read_at verdict reason"))
    return visit.go(done=_("Your decision on the reading is stored."))


@router.post("/meters/estimate")
async def estimate(visit: Member) -> Response:
    order = visit.form.fields("contract_id meter_id first_day last_day reason", numbers="quantity")
    await visit.post("metering", "estimates", order)
    return visit.go(done=_("The estimate is stored. It counts in the next bill that is issued."))


@router.post("/meters/withdraw-estimate")
async def withdraw_estimate(visit: Member) -> Response:
    await visit.post("metering", "estimates/withdrawals", visit.form.fields("contract_id meter_id first_day"))
    return visit.go(done=_("The estimate is withdrawn."))


def reading(form: Form, field: str, meter_id: str, day: date) -> dict[str, Any]:
    form.needed(field)
    return {"meter_id": meter_id, "read_at": day, "value": form.number(field), "unit": form.needed(f"{field}_unit")}


async def store(visit: Visit, readings: Sequence[Mapping[str, Any]], *, dry_run: bool = False) -> None:
    """All of them or none. The API would keep the good ones, and note a conflict without refusing it."""
    if not readings:
        return
    receipt = await visit.post("metering", "readings", readings, dry_run=True)
    refuse([_as_problem(remark) for remark in receipt["rejected"] + receipt["conflicts"]])
    if not any(typed.get("correction") for typed in readings):
        for typed in readings:
            await _check_rise(visit, typed)
    if not dry_run:
        await visit.post("metering", "readings", readings)


def _as_problem(remark: Mapping[str, Any]) -> Problem:
    """By its field alone, since a reading's number in the request means nothing on a form."""
    name = remark.get("field")
    cause = Message(remark["cause"].removeprefix(f"{name}: "), remark.get("code"), remark.get("params"))
    return Problem(FIELD(name=name) if name else "", cause)


async def _check_rise(visit: Visit, typed: Mapping[str, Any]) -> None:
    """A typing error would otherwise show only in the next run."""
    wanted = {"meter_id": typed["meter_id"], "after": typed["read_at"], "newest_first": True, "limit": 20}
    earlier = await visit.get("metering", "readings", **wanted)
    alike = (stored for stored in earlier if (stored["unit"] in LITRES_PER) == (typed["unit"] in LITRES_PER))
    before = next((stored for stored in alike if stored["verdict"] != "rejected"), None)
    if before and _level(typed) < _level(before):
        raise Refusal(_READING_BELOW_LAST(meter_id=typed["meter_id"], value=before["value"], unit=before["unit"]))


def _level(reading: Mapping[str, Any]) -> Decimal:
    return Decimal(reading["value"]) * LEVEL_PER[reading["unit"]]
