"""A year's report from one process that has every service. The console asks their APIs for the same parts."""

from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, Response

from heatbill_accounting import journal_year
from heatbill_billing import heat_sold
from heatbill_console.language import PageLanguage
from heatbill_console.year_report import files
from heatbill_console.year_report.report import FedIn, YearReport
from heatbill_contracts.reports import Year
from heatbill_contracts.values import Day
from heatbill_customers import supplied_days
from heatbill_metering import feed_in
from heatbill_notifications.repository import sheet_usage
from heatbill_receivables.reports import aged_items, ledger_year
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import transaction
from heatbill_tariffs.api.reports import list_mixed_prices

router = APIRouter(prefix="/reports", tags=["reports"])
Transaction = Annotated[Work, transaction("")]


async def gather(work: Work, year: int, day: date | None) -> YearReport:
    """`day` is that of the open items."""
    receivables = work.of("receivables")
    sheet_ids = await sheet_usage.sheet_ids(work.of("notifications"))
    return YearReport(
        year=year,
        open_items=await aged_items.by_age(receivables, day or await aged_items.year_end(receivables, year)),
        heat=await heat_sold.of_year(work.of("billing"), year),
        supplied_days=await supplied_days.of_year(work.of("customers"), year),
        feed_in=FedIn.model_validate(await feed_in.of_year(work.of("metering"), year), from_attributes=True),
        journal=await journal_year.of_year(work.of("accounting"), year),
        ledger=await ledger_year.of_year(receivables, year),
        mixed_prices=await list_mixed_prices(year, list(sheet_ids), work.of("tariffs")),
    )


@router.get("/{year}")
async def get_year_report(year: Year, work: Transaction, day: Day | None = None) -> YearReport:
    """All parts at once. `day` is that of the open items."""
    return await gather(work, year, day)


@router.get(
    "/{year}/file",
    response_class=Response,
    responses={200: {"content": {media_type: {} for media_type in files.MEDIA_TYPES.values()}}},
)
async def download_year_report(
    year: Year,
    work: Transaction,
    format: files.Format = "pdf",
    language: Literal["de", "en"] = "de",
    day: Day | None = None,
) -> Response:
    return await files.download(await gather(work, year, day), format, work.utility.name, PageLanguage(language))
