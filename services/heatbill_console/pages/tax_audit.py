"""What a tax auditor asks for: the data, and a description of the procedure (Verfahrensdokumentation)."""

import asyncio
from importlib.metadata import version

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console import rendering, spreadsheets, word
from heatbill_console.pages import prices
from heatbill_console.visit import Member, clock

_EXPORTER = "customers"
"""Any would do: where there is an export, one process runs them all."""

router = APIRouter()


@router.get("/accounting/tax-audit")
async def tax_audit(visit: Member) -> Response:
    return visit.show(
        "accounting/tax-audit", booked=await visit.find(_EXPORTER, "tax-audit/years"), today=await visit.today()
    )


@router.get("/accounting/tax-audit/export")
async def download_export(visit: Member) -> Response:
    """The two years may be given in either order."""
    first_year, last_year = sorted(visit.query.needed(name) for name in ("first_year", "last_year"))
    return await visit.download(_EXPORTER, "tax-audit/export", first_year=first_year, last_year=last_year)


@router.get("/accounting/tax-audit/procedures")
async def download_procedures(visit: Member) -> Response:
    """Only an admin may see the users and the backups. For anyone else those are left to fill in."""
    settings, numbers, sheets = await asyncio.gather(
        visit.get("notifications", "settings"), visit.get("billing", "number-series"), prices.sheets_in_use(visit)
    )
    is_admin = visit.is_a("admin")
    facts = {
        "settings": settings["in_force"],
        "numbers": numbers,
        "sheets": sheets,
        "users": [user async for user in spreadsheets.every(visit, "customers", "users")] if is_admin else None,
        "backups": await visit.find(_EXPORTER, "backups") if is_admin else None,
        "version": version("heatbill"),
        "today": clock(),
    }
    document = word.from_html(rendering.render("accounting/procedures", "de", facts))
    headers = {"Content-Disposition": f'attachment; filename="Verfahrensdokumentation-{clock()}.docx"'}
    return Response(document, headers=headers, media_type=word.MEDIA_TYPE)
