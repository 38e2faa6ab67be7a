"""The routes for a tax audit. Only a process that runs every service has them, since the export reads all schemas."""

import io
from typing import Annotated
from zipfile import ZIP_DEFLATED, ZipFile

from fastapi import APIRouter, Query, Request
from pydantic import BaseModel, Field
from starlette.responses import Response

from heatbill_cli.tax_audit import export
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_runtime import actions
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import Calling, transaction

MAX_MB = 250
"""A reply is held in memory."""

_TOO_LARGE = Code(
    "audit_export_too_large",
    "the export is larger than {max_mb:number} MB; choose fewer years, or use `heatbill tax-audit export`",
)

router = APIRouter(prefix="/tax-audit", tags=["tax audit"])
Transaction = Annotated[Work, transaction("")]
Year = Annotated[int, Query(ge=1900, le=2199)]


class BookedYears(BaseModel):
    years: list[int] = Field(description="From the journal's first booking to its last.")


@router.get("/years")
async def list_booked_years(work: Transaction) -> BookedYears:
    [(first_day, last_day)] = await work.sql("SELECT min(day), max(day) FROM accounting.journal")
    return BookedYears(years=list(range(first_day.year, last_day.year + 1)) if first_day else [])


@router.get("/export", response_class=Response, responses={200: {"content": {"application/zip": {}}}})
async def export_for_tax_audit(
    first_year: Year, last_year: Year, request: Request, caller: Calling, work: Transaction
) -> Response:
    """A ZIP of tables with an index.xml. It has most data, so unlike other reading this goes into the audit log."""
    file = io.BytesIO()

    def check_size() -> None:
        if file.tell() > MAX_MB * 1_000_000:
            raise Refusal(_TOO_LARGE(max_mb=MAX_MB))

    with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=3) as archive:
        await export.write(request.app.state.database, export.whole_years(first_year, last_year), archive, check_size)
    await work.sql("SELECT pg_current_xact_id()")  # The audit log takes only transactions that have an id.
    span = f"{first_year}-{last_year}"
    await actions.Action(caller.name, caller.role, "export for tax audit", span).record(work.session)
    headers = {"Content-Disposition": f'attachment; filename="Datenueberlassung-{span}.zip"'}
    return Response(file.getvalue(), 200, headers, "application/zip")
