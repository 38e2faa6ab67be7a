"""Move-outs, interim bills and meter exchanges.

Each takes several services, so every step is first tried as a dry run. Only then is any of them taken.
"""

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console.addresses import link
from heatbill_console.language import _
from heatbill_console.pages import contracts, meters, runs
from heatbill_console.readiness import HeatIssuer
from heatbill_console.visit import PAGE, Editor, Member
from heatbill_contracts.values import Period

router = APIRouter()


@router.get("/contract/move-out")
@router.get("/contract/interim")
async def single_bill_page(visit: Editor) -> Response:
    contract, earlier_runs = await contracts.named(visit), await visit.get("billing", "runs", limit=PAGE)
    through = visit.query.text("through")
    moves_out = visit.path.endswith("move-out") or through == contract["ends_on"]
    has_year = any(Period.model_validate(run).is_a_year and not run["year_ends_on"] for run in earlier_runs)
    has_year = has_year or await _has_heat_bill(visit, contract["contract_id"])
    shown = {"moves_out": moves_out, "through": through, "has_runs": has_year, "today": await visit.today()}
    return visit.show("contract/single-bill", contract=contract, **shown)


async def _has_heat_bill(visit: Editor, contract_id: str) -> bool:
    """Its billing year then goes on from that."""
    page = await visit.get("billing", "invoices", contract_id=contract_id, limit=PAGE)
    return any(bill["kind"] == "heat" for bill in page["items"])


@router.post("/contract/single-bill")
async def bill_early(visit: HeatIssuer) -> Response:
    form, last_day = visit.form, visit.form.day("through")
    runs.refuse_unless_over(form, "through")
    order = form.fields("contract_id through issued_on year_from") | {"fee": form.flag("fee")}
    rows = [row for row in form.rows("readings") if form.text(f"{row}value")]
    readings = [meters.reading(form, f"{row}value", form.text(f"{row}meter_id"), last_day) for row in rows]
    for dry_run in (True, False):
        await meters.store(visit, readings, dry_run=dry_run)
        if form.flag("moves_out"):
            ending = {"contract_id": form.text("contract_id"), "last_day": last_day}
            await visit.post("customers", "move-outs", ending, dry_run=dry_run)
        run = await visit.post("billing", "single-bills", order, dry_run=dry_run)
    is_vacant = form.flag("moves_out") and not form.flag("sold")
    moved_out = form.text("contract_id") if is_vacant else None
    return visit.go(link("/run", first_day=run["first_day"], last_day=run["last_day"], moved_out=moved_out))


@router.get("/contract/exchange")
async def exchange_page(visit: Editor) -> Response:
    return visit.show("contract/exchange", contract=await contracts.named(visit), today=await visit.today())


@router.post("/contract/exchange")
async def exchange_meter(visit: Member) -> Response:
    form, day = visit.form, visit.form.day("day")
    order = form.fields("contract_id old_meter_id new_meter_id day", numbers="wraps_at_kwh")
    readings = [meters.reading(form, f"{age}_value", form.needed(f"{age}_meter_id"), day) for age in ("old", "new")]
    details = form.fields("calibrated_in remotely_readable")
    for dry_run in (True, False):
        await visit.post("customers", "meter-exchanges", order, dry_run=dry_run)
        await meters.store(visit, readings, dry_run=dry_run)
        if details:
            await visit.post(
                "metering", "meter-register", details | {"meter_id": order["new_meter_id"]}, dry_run=dry_run
            )
    return visit.go(link("/contract", id=order["contract_id"]), _("The meter is exchanged."))
