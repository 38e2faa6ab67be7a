"""The network's yearly facts, which go onto the bills with the prices."""

from sqlmodel import col, select

from heatbill_contracts.network import StatedYear
from heatbill_contracts.problems import Problem, field, refuse
from heatbill_contracts.validation import MISSING
from heatbill_runtime.database import Work
from heatbill_tariffs.tables import StoredNetworkYear


async def stated_years(work: Work) -> list[StatedYear]:
    """Oldest first."""
    rows = await work.session.exec(select(StoredNetworkYear).order_by(col(StoredNetworkYear.sequence)))
    return sorted({row.stated.year: row.stated for row in rows}.values(), key=lambda stated: stated.year)


async def state_year(work: Work, stated: StatedYear) -> None:
    """Half a year's facts would hold every bill that the year before could stand in for."""
    refuse([Problem(field(name), MISSING()) for name in (stated.facts.missing() if stated.facts else [])])
    await work.advisory_lock("network years")
    before = next((year for year in await stated_years(work) if year.year == stated.year), None)
    if before and stated.degree_days and "weather_station" not in stated.model_fields_set:
        stated = stated.model_copy(update={"weather_station": before.weather_station})
    if stated != before:
        work.session.add(StoredNetworkYear(stated=stated))
