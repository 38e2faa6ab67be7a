"""The routes for the number series."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel

from heatbill_billing.numbering import counting
from heatbill_billing.numbering.series import Series
from heatbill_billing.tables import SCHEMA
from heatbill_contracts.messages import Code
from heatbill_contracts.values import BERLIN, Id
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import found, transaction

_NO_SUCH_NUMBER = Code("no_such_number", "no document has the number {number}")

router = APIRouter()
Transaction = Annotated[Work, transaction(SCHEMA)]


class IssuedNumber(BaseModel):
    number: str


@router.get("/number-series")
async def get_number_series(
    work: Transaction, year: Annotated[int | None, Query(ge=2000, le=2099)] = None
) -> counting.SeriesInForce:
    """How invoices, reversals and credit notes are numbered, and the next number of that year, or of this one."""
    return await counting.status(work, year or _this_year())


@router.put("/number-series")
async def set_number_series(series: Series, work: Transaction) -> counting.SeriesInForce:
    """For the documents from now on. A format that is in use must go on with its next number."""
    await counting.change(work, series, _this_year())
    return await counting.status(work, series.year or _this_year())


@router.get("/numbers/{number:path}")
async def find_number(number: Id, work: Transaction) -> IssuedNumber:
    """A document's number as it was issued, given that or the same in small letters or without leading zeros."""
    return IssuedNumber(number=found(await counting.find(work, number), _NO_SUCH_NUMBER(number=number)))


def _this_year() -> int:
    return datetime.now(BERLIN).year
