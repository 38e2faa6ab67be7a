"""The report as a file."""

from typing import Literal

from starlette.concurrency import run_in_threadpool
from starlette.responses import Response

from heatbill_console.language import PageLanguage
from heatbill_console.year_report import pdf, workbook
from heatbill_console.year_report.report import YearReport
from heatbill_console.year_report.sections import laid_out

Format = Literal["pdf", "xlsx"]
MEDIA_TYPES: dict[Format, str] = {
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def content(report: YearReport, form: Format, utility_name: str, language: PageLanguage) -> bytes:
    layout = laid_out(report, language)
    return pdf.render(layout, utility_name, language) if form == "pdf" else workbook.render(layout, utility_name)


async def download(report: YearReport, form: Format, utility_name: str, language: PageLanguage) -> Response:
    _ = language.say
    name = _("annual-report-{year}", year=report.year)
    file = await run_in_threadpool(content, report, form, utility_name, language)
    headers = {"Content-Disposition": f'attachment; filename="{name}.{form}"'}
    return Response(file, headers=headers, media_type=MEDIA_TYPES[form])
