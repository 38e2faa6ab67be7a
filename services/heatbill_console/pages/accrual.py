"""The accrual at a year's end, of which accounting and billing each know a part."""

import asyncio
from collections.abc import AsyncIterator
from decimal import Decimal
from typing import Any

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console import spreadsheets
from heatbill_console.addresses import part
from heatbill_console.language import PageLanguage, _
from heatbill_console.visit import PAGE, Member, Visit
from heatbill_contracts.values import ZERO

router = APIRouter()

_PARTS = {"accounting": "accounting/booked-later", "billing": "unbilled"}
_TITLES = (_("Contract"), _("From"), _("Last day"), _("Derived from"), _("Bill"), _("Its net amount"), "kWh", _("Net"))


@router.get("/accounting/accrual")
async def show_accrual(visit: Member) -> Response:
    year = await _year(visit)
    later, unbilled = await asyncio.gather(*(visit.get(service, f"{path}/{year}") for service, path in _PARTS.items()))
    pages = [await visit.get(service, f"{path}/{year}/lines", limit=PAGE) for service, path in _PARTS.items()]
    sums = [*later["sums"], *unbilled["sums"]]
    return visit.show(
        "accounting/accrual",
        year=int(later["last_day"][:4]),
        last_day=later["last_day"],
        early_documents=later["early_documents"],
        preview=unbilled["preview"],
        sums=sums,
        net=sum((Decimal(basis["net"]) for basis in sums), ZERO),
        lines=[line for page in pages for line in page["items"]],
        has_more=any(page["next"] for page in pages),
    )


@router.post("/accounting/accrual")
async def work_out(visit: Member) -> Response:
    await visit.post("billing", f"unbilled/{part(visit.form.needed('year'))}")
    return visit.go()


@router.get("/accounting/accrual/file")
async def download_accrual(visit: Member) -> Response:
    year, language = await _year(visit), PageLanguage(visit.language)

    async def lines() -> AsyncIterator[Any]:
        for service, path in _PARTS.items():
            async for line in spreadsheets.every(visit, service, f"{path}/{year}/lines"):
                yield line

    def row(line: Any) -> list[spreadsheets.Cell]:
        days = (line[name] and spreadsheets.day(line[name], language) for name in ("first_day", "last_day"))
        basis = (language.term(line["basis"], "accrual"), line["number"], spreadsheets.amount(line["document_net"]))
        return [line["contract_id"], *days, *basis, line["kwh"], spreadsheets.amount(line["net"])]

    return await spreadsheets.of_list(visit, f"{language.say(_('Accrual'))}-{year}", _TITLES, lines(), row)


async def _year(visit: Visit) -> str:
    """As a part of an address. Left out, it is last year."""
    return part(visit.query.text("year") or str((await visit.today()).year - 1))
