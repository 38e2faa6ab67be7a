"""How far the set-up is. This service answers, because it alone has both the settings and the network's years."""

from typing import Annotated

from fastapi import APIRouter, Query

from heatbill_contracts.network import NetworkYear
from heatbill_contracts.problems import checked
from heatbill_contracts.values import Day, Period
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import transaction
from heatbill_tariffs import network, rates
from heatbill_tariffs.next_rates import NextRate, next_rates
from heatbill_tariffs.tables import SCHEMA
from heatbill_utility.plant import PlantYear, facts_of
from heatbill_utility.readiness import Readiness, readiness

router = APIRouter()
Transaction = Annotated[Work, transaction(SCHEMA)]


@router.get("/setup")
async def show_setup(work: Transaction, first_day: Day | None = None, last_day: Day | None = None) -> Readiness:
    """What is done, and what is missing. With a day or two, for a bill of those days."""
    days = {"first_day": first_day or last_day, "last_day": last_day or first_day}
    supplied = checked(Period, **days) if first_day or last_day else None
    return readiness(work.utility.with_years(await network.stated_years(work)), supplied)


@router.get("/setup/network-facts")
async def work_out_network_facts(plant: Annotated[PlantYear, Query()]) -> NetworkYear:
    """From the plant's own quantities, by the law's factors. Check them, and store them by POST /api/network-years."""
    return facts_of(plant)


@router.get("/customer-groups")
async def list_customer_groups(work: Transaction) -> list[str]:
    """Those that the newest of the network's years has an average for. A contract may name any other too."""
    years = work.utility.with_years(await network.stated_years(work)).network.years
    return list(years[max(years)].average_kwh) if years else []


@router.get("/next-rates")
async def list_next_rates(work: Transaction, day: Day) -> list[NextRate]:
    """The base rate and CO2 price that are not entered yet, from four weeks before they begin."""
    utility = work.utility.with_years(await network.stated_years(work))
    return next_rates(await rates.base_rates(work), utility.network, day)
