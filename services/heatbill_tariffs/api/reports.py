"""The mixed prices for a year's report."""

from typing import Annotated

from fastapi import APIRouter, Query

from heatbill_contracts.reports import SheetPrices, Year
from heatbill_contracts.values import Id
from heatbill_pricing import mixed_prices
from heatbill_tariffs import catalogue, rates
from heatbill_tariffs.api.prices import Transaction

router = APIRouter()


@router.get("/reports/{year}/mixed-prices")
async def list_mixed_prices(
    year: Year, sheet_id: Annotated[list[Id], Query(default_factory=list, max_length=1000)], work: Transaction
) -> list[SheetPrices]:
    """Of those of the named sheets that have prices in the year. `sheets-in-use` gives the names."""
    sheets, vat_rates = await catalogue.sheets(work), await rates.vat_rates(work)
    return [
        prices
        for name in sorted(sheets.keys() & sheet_id)
        for prices in mixed_prices.in_year(sheets[name], year, vat_rates, work.utility.billing)
    ]
