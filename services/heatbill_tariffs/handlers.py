from datetime import timedelta

from heatbill_contracts import PeriodClosed, PricesFixed
from heatbill_contracts.periods import Closing
from heatbill_contracts.prices import PriceVersion
from heatbill_pricing.sheets import Sheet
from heatbill_runtime.database import Work
from heatbill_tariffs import catalogue, network, rates


async def fix_prices(work: Work, events: list[PeriodClosed]) -> None:
    sheets, vat_rates = await catalogue.sheets(work), await rates.vat_rates(work)
    years = await network.stated_years(work)
    await work.publish(
        PricesFixed(
            closing=event.closing,
            sheets={sheet.id: _needed(sheet, event.closing) for sheet in sheets.values()},
            vat_rates=vat_rates,
            network_years=[year for year in years if year.concerns(event)],
        )
        for event in events
    )


def _needed(sheet: Sheet, closing: Closing) -> list[PriceVersion]:
    """A short period's billing year may have begun up to a year before, and its bill prices those days too.

    The newest version is for the next instalments. No heat bill needs connection prices, and they are large.
    """
    first_day = closing.first_day
    if not closing.billed.is_a_year:
        first_day = min(first_day, closing.billed.last_day - timedelta(days=365))
    *older, newest = sheet.versions
    touching = (v for v in older if v.valid_from <= closing.last_day and first_day <= v.valid_to)
    return [version.model_copy(update={"connection": None}) for version in (*touching, newest)]
