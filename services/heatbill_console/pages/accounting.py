"""A month's figures, its lock, and the files for DATEV."""

from datetime import date, timedelta

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console.addresses import part
from heatbill_console.language import _
from heatbill_console.visit import Member, clock
from heatbill_contracts.values import ONE_DAY

router = APIRouter()


@router.get("/accounting")
async def accounting(visit: Member) -> Response:
    month = visit.query.text("month") or f"{(await visit.today()).replace(day=1) - ONE_DAY:%Y-%m}"
    summary = await visit.get("accounting", f"accounting/summary/{part(month)}")
    first_day = date.fromisoformat(f"{summary['month']}-01")
    beside = [f"{day:%Y-%m}" for day in (first_day - ONE_DAY, first_day + timedelta(days=31))]
    batches = await visit.get("accounting", "accounting/exports")
    shown = {"summary": summary, "beside": beside, "batches": batches, "is_over": beside[1] <= f"{clock():%Y-%m}"}
    return visit.show("accounting/month", **shown)


@router.post("/accounting/lock")
async def lock(visit: Member) -> Response:
    await visit.post("accounting", "accounting/locks", visit.form.fields("month"))
    return visit.go(done=_("The month is locked."))


@router.get("/accounting/debtors")
async def download_debtors(visit: Member) -> Response:
    return await visit.download("receivables", "datev-debtors")


@router.post("/accounting/export")
async def export(visit: Member) -> Response:
    await visit.post("accounting", "accounting/exports", visit.form.fields("month"))
    return visit.go(done=_("The batch is ready for DATEV."))


@router.get("/accounting/file")
async def download_batch(visit: Member) -> Response:
    return await visit.download("accounting", f"accounting/exports/{part(visit.query.needed('number'))}")
