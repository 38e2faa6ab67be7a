"""The statutory rates that someone must enter, because the last known one is about to run out."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Literal

from heatbill_contracts.tariffs import BaseRate
from heatbill_contracts.values import Value
from heatbill_utility.network import Network

NOTICE = timedelta(weeks=4)


class NextRate(Value):
    kind: Literal["base_rate", "co2_price"]
    valid_from: date


def next_rates(base_rates: Sequence[BaseRate], network: Network, today: date) -> list[NextRate]:
    return [*_next_base_rate(base_rates, today), *_next_co2_prices(network, today)]


def _next_base_rate(known: Sequence[BaseRate], today: date) -> list[NextRate]:
    """Only ahead of its day. From then on it is missing, and interest waits for it."""
    start = date(today.year, 7, 1) if today.month < 7 else date(today.year + 1, 1, 1)
    if start - today > NOTICE or any(rate.valid_from == start for rate in known):
        return []
    return [NextRate(kind="base_rate", valid_from=start)]


def _next_co2_prices(network: Network, today: date) -> list[NextRate]:
    """Also after the year has begun, and for last year, whose bills may be still to come."""
    years = range(today.year - 1, (today + NOTICE).year + 1)
    return [
        NextRate(kind="co2_price", valid_from=date(year, 1, 1))
        for year in years
        if network.co2_price(year) is None and _emits(network, year)
    ]


def _emits(network: Network, year: int) -> bool:
    """By the newest facts up to that year. A network that burns no fossil fuel needs no price."""
    stated = [known for known in network.years if known <= year]
    if not stated:
        return False
    facts = network.years[max(stated)]
    return 0 not in (facts.fuel_kwh_per_kwh, facts.co2_kg_per_fuel_kwh)
