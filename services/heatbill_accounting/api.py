from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Path, Response

from heatbill_accounting import accrual, exports, journal_year, locks, months, summary
from heatbill_accounting.tables import SCHEMA
from heatbill_contracts.accrual import AccrualLine
from heatbill_contracts.messages import Code
from heatbill_contracts.network import Year
from heatbill_contracts.values import BERLIN, Input
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import Page, Paging, Window, found, transaction
from heatbill_utility.datev import MEDIA_TYPE

_NO_SUCH_BATCH = Code("no_such_batch", "there is no batch {number}")

router = APIRouter(prefix="/accounting", tags=[SCHEMA])
router.include_router(journal_year.router)
Transaction = Annotated[Work, transaction(SCHEMA)]


class ExportRequest(Input):
    month: str


class LockRequest(Input):
    month: str


@router.get("/summary/{month}")
async def get_summary(month: str, work: Transaction) -> summary.Summary:
    """The month is written like `2026-01`."""
    return await summary.of_month(work, months.parse(month))


@router.post("/locks", status_code=201)
async def lock_month(request: LockRequest, work: Transaction) -> locks.Lock:
    """Lock the month and all before it, for good. What belongs to them later goes into the first open month."""
    return await locks.lock(work, months.parse(request.month), datetime.now(BERLIN).date())


@router.get("/locks")
async def list_locks(work: Transaction, window: Window) -> list[locks.Lock]:
    return (await locks.list_all(work))[window]


@router.get("/booked-later/{year}")
async def sum_booked_later(year: Year, work: Transaction) -> accrual.BookedLater:
    """Revenue of the fiscal year that ends in this one, booked after its end. `/unbilled` has the accrual's rest."""
    return await accrual.summed(work, work.utility.accounting.year_end(year))


@router.get("/booked-later/{year}/lines")
async def list_booked_later(year: Year, work: Transaction, paging: Paging) -> Page[AccrualLine]:
    return await accrual.page(work, work.utility.accounting.year_end(year), paging.after, paging.limit)


@router.post("/exports", status_code=201)
async def export_month(request: ExportRequest, work: Transaction) -> exports.Batch:
    """Make a DATEV batch of the month's bookings that no earlier batch holds."""
    return await exports.create(work, months.parse(request.month))


@router.get("/exports")
async def list_exports(work: Transaction, window: Window) -> list[exports.Batch]:
    return (await exports.list_all(work))[window]


@router.get("/exports/{number}", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
async def download_export(number: Annotated[int, Path(ge=1, lt=2**31)], work: Transaction) -> Response:
    """The batch's file, the same bytes every time."""
    batch, content = found(await exports.fetch(work, number), _NO_SUCH_BATCH(number=number))
    headers = {"Content-Disposition": f'attachment; filename="{batch.file_name}"'}
    return Response(content, media_type=MEDIA_TYPE, headers=headers)
