"""The routes for looking at documents before they leave."""

from typing import Annotated

from fastapi import APIRouter, Request, Response

from heatbill_contracts.problems import checked
from heatbill_contracts.values import Day, Period
from heatbill_notifications import drafts, holding, outgoing
from heatbill_notifications.tables import SCHEMA
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import transaction

router = APIRouter()
Transaction = Annotated[Work, transaction(SCHEMA)]


@router.get("/delivery")
async def get_delivery(request: Request, work: Transaction) -> outgoing.Delivery:
    """How many documents have not left, and why."""
    return await outgoing.summary(work, request.app.state.settings)


@router.post("/held-runs/{first_day}/{last_day}/release")
async def release_documents(first_day: Day, last_day: Day, request: Request, work: Transaction) -> dict[str, int]:
    """Lets the run's held documents go, but for those that are left out."""
    released = await holding.release(work, checked(Period, first_day=first_day, last_day=last_day))
    await outgoing.divert_to_print(work, request.app.state.settings)
    return {"released": released}


@router.post("/documents/leave-out", status_code=204)
async def leave_out_documents(order: holding.LeaveOut, work: Transaction) -> None:
    """These held documents stay when their run is released."""
    await holding.leave_out(work, order)


@router.post(
    "/draft-documents", response_class=Response, responses={200: {"content": {"application/pdf": {}, "image/png": {}}}}
)
async def render_draft(order: drafts.DraftOrder, work: Transaction) -> Response:
    """A preview's `bill`, marked as a draft. It gets no number and no e-invoice, and is neither stored nor sent."""
    media_type = "application/pdf" if order.form == "pdf" else "image/png"
    return Response(await drafts.render(work, order), media_type=media_type)
