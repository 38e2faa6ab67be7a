from datetime import date
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response
from pydantic import BaseModel, Field

from heatbill_contracts.problems import refuse
from heatbill_contracts.values import Day, Id, Name, Text
from heatbill_customers import repository as customers
from heatbill_customers.api.parameters import Transaction
from heatbill_customers.takeover import mandates, repository, storing, template
from heatbill_customers.takeover.order import Order, parse_uses
from heatbill_customers.takeover.report import Report
from heatbill_runtime.web.routes import FILE_BODY, Upload, Window
from heatbill_tables import DecimalMark

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

router = APIRouter()


async def _order(
    billed_from: Annotated[Day, Query(description="The first day that heatbill bills.")],
    sheet: Annotated[Id, Query(description="For the rows that name none.")],
    day: Annotated[Day, Query(description="Today. No new instalment falls due before it.")],
    dunning_from: Annotated[Day | None, Query(description="Left out: as it was, or else `day`.")] = None,
    column: Annotated[list[Text], Query(description="A letter or header, and its use: `H=heat_used:2024`.")] = [],  # noqa: B006
    quantity: Annotated[list[Name], Query(description="A name that an older sheet asks about.")] = [],  # noqa: B006
    worksheet: Text | None = None,
    decimal: DecimalMark | None = None,
) -> Order:
    uses = parse_uses(column)
    return Order(billed_from, sheet, day, dunning_from, uses, quantity, worksheet, decimal)


Ordered = Annotated[Order, Depends(_order)]


class TakeoverStatus(BaseModel):
    contracts: int = Field(description="How many were taken over.")
    billed_from: date | None = Field(default=None, description="Of the newest, like the next two.")
    sheet: str | None = None
    dunning_from: date | None = None


@router.post("/takeovers", openapi_extra=FILE_BODY)
async def take_over_list(file: Upload, order: Ordered, work: Transaction) -> Report:
    """The body is one wide list, XLSX or CSV. All of it is stored, or nothing. The same list again changes nothing."""
    report = await storing.attempt(work, file, order)
    refuse([cause.problem for cause in report.problems])
    return report


@router.post("/takeover-previews", openapi_extra=FILE_BODY)
async def preview_takeover(file: Upload, order: Ordered, work: Transaction) -> Report:
    """Stores nothing. A list that would be refused is reported with its columns and its `problems`."""
    return await storing.attempt(work, file, order, is_preview=True)


@router.get("/takeovers")
async def get_takeover_status(work: Transaction) -> TakeoverStatus:
    if (newest := await repository.newest(work)) is None:
        return TakeoverStatus(contracts=0)
    return TakeoverStatus(
        contracts=await repository.count(work),
        billed_from=newest.entry.past.billed_from,
        sheet=newest.entry.contract.price_sheet,
        dunning_from=newest.dunning_from,
    )


@router.get("/takeover-template", response_class=Response, responses={200: {"content": {XLSX: {}}}})
async def get_takeover_template(billed_from: Day, work: Transaction, sheet: Id | None = None) -> Response:
    """An empty list, with a column for each quantity that the sheet asks about."""
    quantities = (await customers.quantity_names(work)).get(sheet or "", ())
    headers = {"Content-Disposition": 'attachment; filename="Kundenliste.xlsx"'}
    return Response(template.workbook(billed_from, sorted(quantities)), headers=headers, media_type=XLSX)


@router.get("/incomplete-mandates")
async def list_incomplete_mandates(window: Window, work: Transaction) -> list[mandates.IncompleteMandate]:
    """Those that a list gave in part. Nothing is collected under them."""
    return (await mandates.incomplete(work))[window]


@router.post("/mandate-completions", status_code=204)
async def complete_mandate(order: mandates.Completion, work: Transaction) -> None:
    """The contract is collected under this mandate from now on."""
    await mandates.complete(work, order)
