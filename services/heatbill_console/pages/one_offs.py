"""One-off invoices, lines on the next bill, and credit notes."""

from typing import Any

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console.addresses import link, part
from heatbill_console.forms import Form
from heatbill_console.language import _
from heatbill_console.pages import contracts
from heatbill_console.readiness import Issuer
from heatbill_console.visit import Editor, Member

FORM_LINES = 8

router = APIRouter()


@router.get("/contract/charge")
async def charge_page(visit: Editor) -> Response:
    return visit.show(
        "contract/charge", contract=await contracts.named(visit), today=await visit.today(), rows=FORM_LINES
    )


@router.post("/contract/charge")
async def charge(visit: Issuer) -> Response:
    form = visit.form
    order = form.fields("contract_id issued_on supplied_on") | {"on_next_bill": form.flag("on_next_bill")}
    rows = form.rows("lines")
    while rows[1:] and not form.fields("text price", prefix=rows[-1]):  # A gap stays, so a problem names its own line.
        rows.pop()
    outcome = await visit.post("billing", "charges", order | {"lines": [_charge_line(form, row) for row in rows]})
    return visit.go(link("/bill/order", id=outcome["order_id"]))


@router.post("/bill/credit")
async def credit(visit: Issuer) -> Response:
    line = visit.form.fields("text vat_percent", numbers="net", prefix="lines.0.")
    outcome = await visit.post("billing", "credit-notes", visit.form.fields("number issued_on") | {"lines": [line]})
    return visit.go(link("/bill/order", id=outcome["order_id"]))


@router.get("/bill/order")
async def follow_order(visit: Member) -> Response:
    """Waits for the order, and leads on to what came of it."""
    outcome = await visit.get("billing", f"orders/{part(visit.query.needed('id'))}")
    if outcome["state"] == "issued":
        return visit.go(link("/bill", number=outcome["number"]))
    if outcome["state"] == "on_next_bill":
        return visit.go(link("/contract/bills", id=outcome["contract_id"]))
    return visit.show("order", outcome=outcome)


@router.post("/contract/remove-line")
async def remove_line(visit: Member) -> Response:
    await visit.post("billing", f"waiting-lines/{part(visit.form.needed('line_id'))}", method="DELETE")
    return visit.go(done=_("The line is removed."))


def _charge_line(form: Form, row: str) -> dict[str, Any]:
    return form.fields("text unit vat_percent", numbers="quantity price", prefix=row)
