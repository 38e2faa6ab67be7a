"""Taking over one wide list. The preview hands the file back in its form, so nothing is kept until it is confirmed."""

import asyncio
from datetime import timedelta
from typing import Any

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console import readiness
from heatbill_console.addresses import part
from heatbill_console.forms import Form
from heatbill_console.language import _
from heatbill_console.pages import prices, uploads
from heatbill_console.visit import Member, Visit
from heatbill_contracts import list_columns
from heatbill_contracts.list_columns import BY_YEAR, IN_HEAT_UNITS, ColumnUse
from heatbill_contracts.metering import MJ_PER
from heatbill_contracts.problems import checked
from heatbill_contracts.sepa import Mandate
from heatbill_pricing.quantities import names_in, water_roles_in
from heatbill_pricing.sheets import Sheet

PAGE = "/upload/takeover"
TIME_TO_SETTLE_IN = timedelta(days=30)
"""Until the day that the page suggests for the first reminders."""

router = APIRouter()


@router.get(PAGE)
async def takeover_page(visit: Member) -> Response:
    status, mandates, sheets, setup, today = await asyncio.gather(
        visit.get("customers", "takeovers"),
        visit.get("customers", "incomplete-mandates"),
        prices.sheets_in_use(visit),
        readiness.state(visit),
        visit.today(),
    )
    return visit.show("takeover/page", status=status, mandates=mandates, sheets=sheets, setup=setup, today=today)


@router.get(f"{PAGE}/template")
async def download_template(visit: Member) -> Response:
    query = {"billed_from": visit.query.day("billed_from"), "sheet": visit.query.text("sheet")}
    reply = await visit.call("customers", "GET", "takeover-template", None, query)
    headers = {name: reply.headers[name] for name in ("content-type", "content-disposition")}
    return Response(reply.content, headers=headers)


@router.post(f"{PAGE}/preview")
async def preview(visit: Member) -> Response:
    if packed := visit.form.text("packed"):
        return await _show_preview(visit, visit.form.text("name"), uploads.unpacked(packed))
    return await _show_preview(visit, *await uploads.uploaded(visit))


@router.post(f"{PAGE}/store")
async def store(visit: readiness.Issuer) -> Response:
    """Only what the preview has shown. After a change it is shown anew, since its totals are others then."""
    form = visit.form
    name, content, order = form.text("name"), uploads.unpacked(form.text("packed")), await _order(visit)
    if _as_seen(order) != form.text("seen"):
        return await _show_preview(visit, name, content, was_changed=True)
    await visit.post("customers", "takeovers", content, name=name, dunning_from=form.day("dunning_from"), **order)
    return visit.go(PAGE, _("The list is taken over."))


@router.post(f"{PAGE}/mandate")
async def complete_mandate(visit: Member) -> Response:
    mandate = visit.form.fields("iban mandate_id bic holder") | {"signed_on": visit.form.day("signed_on")}
    order = {"contract_id": visit.form.needed("contract_id"), "mandate": checked(Mandate, **mandate)}
    await visit.post("customers", "mandate-completions", order)
    return visit.go(done=_("From now on, this mandate is used."))


async def _show_preview(visit: Visit, name: str, content: bytes, *, was_changed: bool = False) -> Response:
    order = await _order(visit)
    status, sheets, setup = await asyncio.gather(
        visit.get("customers", "takeovers"), prices.sheets_in_use(visit), readiness.state(visit)
    )
    named = visit.form.day("dunning_from") if visit.form.text("dunning_from") else status["dunning_from"]
    dunning_from = named or order["day"] + TIME_TO_SETTLE_IN
    report = await visit.post(
        "customers", "takeover-previews", content, name=name, dunning_from=dunning_from, dry_run=True, **order
    )
    return visit.show(
        "takeover/preview",
        report=report,
        name=name,
        packed=await uploads.packed(content),
        order=order,
        seen=_as_seen(order),
        chosen=[choice.partition("=")[0] for choice in order["column"]],
        shown={column["letter"]: ColumnUse(**column["use"]) for column in report["columns"]},
        dunning_from=dunning_from,
        was_changed=was_changed,
        sheets=sheets,
        setup=setup,
        roles=list_columns,
        units=list(MJ_PER),
    )


async def _order(visit: Visit) -> dict[str, Any]:
    form, sheet_id = visit.form, visit.form.needed("sheet")
    versions = Sheet(**await visit.get("tariffs", f"sheets/{part(sheet_id)}")).versions
    # Another worksheet has other columns.
    columns = form.rows("column") if form.text("worksheet") == form.text("shown_worksheet") else []
    return {
        "billed_from": form.day("billed_from"),
        "sheet": sheet_id,
        "day": await visit.today(),
        "column": list(filter(None, (_choice(form, prefix) for prefix in columns))),
        "quantity": sorted(names_in(versions) - water_roles_in(versions)),
        **form.fields("worksheet decimal"),
    }


def _choice(form: Form, prefix: str) -> str | None:
    """Such as `H=heat_used:2024`, once the user has changed that column."""
    role = form.text(prefix + "role")
    wanted = {"year": role in BY_YEAR, "day": role == "reading", "unit": role in IN_HEAT_UNITS}
    details = [form.text(prefix + name) for name, is_wanted in wanted.items() if is_wanted]
    use = ":".join(filter(None, [role, *details]))
    is_chosen = form.flag(prefix + "chosen") or use != form.text(prefix + "shown")
    return f"{prefix.split('.')[1]}={use}" if is_chosen else None


def _as_seen(order: dict[str, Any]) -> str:
    return repr([str(value) for name, value in order.items() if name != "day"])
