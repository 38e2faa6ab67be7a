"""The price sheets whose changes would reach a customer."""

from typing import Annotated

from fastapi import APIRouter

from heatbill_notifications.repository import sheet_usage
from heatbill_notifications.tables import SCHEMA
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import transaction

router = APIRouter()


@router.get("/sheets-in-use")
async def list_sheets_in_use(work: Annotated[Work, transaction(SCHEMA)]) -> list[str]:
    """The ids of the sheets that any contract is, was or will be on."""
    return sorted(await sheet_usage.sheet_ids(work))
