"""What customers ask for in the portal: the clerk's side."""

import asyncio
from collections.abc import Mapping
from typing import Any

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console.addresses import part
from heatbill_console.language import _
from heatbill_console.visit import Member, Visit

router = APIRouter()


@router.get("/requests")
async def requests(visit: Member) -> Response:
    state = "closed" if visit.query.text("state") == "closed" else "open"
    page = await visit.window("customers", "requests", state=state)
    page["items"] = await asyncio.gather(*(_with_instalment(visit, request) for request in page["items"]))
    return visit.show("requests", state=state, page=page)


@router.post("/requests/grant")
async def grant(visit: Member) -> Response:
    await visit.post("customers", f"requests/{part(visit.form.needed('request_id'))}/grant")
    return visit.go(done=_("The request is granted, and the change is made."))


@router.post("/requests/decline")
async def decline(visit: Member) -> Response:
    answer = {"answer": visit.form.needed("answer")}
    await visit.post("customers", f"requests/{part(visit.form.needed('request_id'))}/decline", answer)
    return visit.go(done=_("The request is declined. The customer reads your answer in the portal."))


async def _with_instalment(visit: Visit, request: Mapping[str, Any]) -> dict[str, Any]:
    """The one that an open request would replace."""
    coming = None
    if request["state"] == "open" and request["wish"]["kind"] == "instalment":
        coming = await visit.find("receivables", "coming-instalments", contract_id=request["contract_id"])
    return {**request, "instalment": coming[-1] if coming else None}
