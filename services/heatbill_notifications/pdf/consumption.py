"""Readings, and the months' consumption against last year's, adjusted for the weather (§ 5 (1) no. 3 FFVAV)."""

from calendar import monthrange
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date
from fractions import Fraction
from itertools import pairwise

from heatbill_contracts import InvoiceIssued
from heatbill_contracts.metering import MeterRegisters
from heatbill_contracts.network import NetworkYear
from heatbill_contracts.values import BERLIN, Period
from heatbill_language import GERMAN
from heatbill_notifications.statements import in_german
from heatbill_pricing.rounding import rounded, whole
from heatbill_utility import Network

HEATING_DEGREE_DAYS = 100  # A milder month's heat is mostly hot water, and a ratio of small sums would distort it.


def readings(meter: MeterRegisters) -> dict[str, object]:
    used = [None, *(later.kwh - earlier.kwh for earlier, later in pairwise(meter.registers))]
    return {
        **dict(meter),
        "registers": [{**dict(register), "used_kwh": kwh} for register, kwh in zip(meter.registers, used, strict=True)],
        "used_kwh": meter.kwh,
        "statement": in_german(meter),
        "set_aside": [
            {"day": reading.read_at.astimezone(BERLIN).date(), "kwh": reading.kwh} for reading in meter.set_aside
        ],
    }


def month_weights(weights: Sequence[str]) -> list[tuple[str, str]]:
    """Each month's name and its per mille of a year's heat, exactly as set, such as 40/3."""
    names = GERMAN.locale.months["format"]["wide"]
    return [(names[number], weight.replace(".", ",")) for number, weight in enumerate(weights, start=1)]


def averages(facts: NetworkYear, customer_group: str | None) -> list[tuple[str, int]]:
    """That of the contract's group (§ 5 (1) no. 6 FFVAV). Where it has none, all, for the customer to choose from."""
    every = list(facts.average_kwh.items())
    own = [(group, kwh) for group, kwh in every if group.casefold() == (customer_group or "").casefold()]
    return own or every


def by_month(bill: InvoiceIssued) -> dict[date, int]:
    """kWh of all meters, by the month's first day."""
    months: Counter[date] = Counter()
    for meter in bill.meters:
        for earlier, later in pairwise(meter.registers):
            if later.day >= bill.supplied.first_day:
                months[later.day.replace(day=1)] += later.kwh - earlier.kwh
    return dict(sorted(months.items()))


def chart(
    months: Mapping[date, int], supplied: Period, earlier_kwh: Mapping[str, int], network: Network
) -> dict[str, object]:
    """Only whole months are compared. Either every bar is adjusted, or none is."""
    earlier = {
        _year_before(month): kwh
        for month in months
        if _is_whole(month, supplied) and (kwh := earlier_kwh.get(f"{_year_before(month):%Y-%m}")) is not None
    }
    factors = {month: factor for month in (*months, *earlier) if (factor := _weather(month, network)) is not None}
    adjusted = factors.keys() >= {*months, *earlier}
    now, before = (
        {month: whole(kwh, times=factors[month] if adjusted else 1) for month, kwh in year.items()}
        for year in (months, earlier)
    )
    highest = max([1, *now.values(), *before.values()])

    def bar(kwh: int | None) -> dict[str, object] | None:
        return None if kwh is None else {"kwh": kwh, "height": max(kwh, 0) / highest}

    compared, last_year = sum(kwh for month, kwh in now.items() if _year_before(month) in before), sum(before.values())
    return {
        "adjusted": adjusted,
        "months": [
            {
                "name": GERMAN.locale.months["format"]["wide"][month.month],
                "year": str(month.year),
                "now": bar(kwh),
                "before": bar(before.get(_year_before(month))),
            }
            for month, kwh in now.items()
        ],
        "compared_months": len(before),
        "now_kwh": compared,
        "before_kwh": last_year,
        "change_percent": rounded(compared - last_year, 1, times=100, over=last_year) if last_year > 0 else None,
        "given_year": _given_year(sum(months.values()), supplied, earlier_kwh),
    }


def _given_year(kwh: int, supplied: Period, earlier_kwh: Mapping[str, int]) -> dict[str, object] | None:
    """Last year's total from the books that were taken over. It has no months, and is not adjusted."""
    year = str(supplied.first_day.year - 1)
    if (given := earlier_kwh.get(year)) is None:
        return None
    highest = max(1, kwh, given)
    return {"year": year, "kwh": given, "width": max(given, 0) / highest, "now_kwh": kwh, "now_width": kwh / highest}


def _weather(month: date, network: Network) -> Fraction | None:
    """What the month's heat is multiplied by for a year of normal weather."""
    actual = network.degree_days_in(month)
    if network.normal_degree_days is None or actual is None:
        return None
    normal = network.normal_degree_days[month.month - 1]
    if min(normal, actual) < HEATING_DEGREE_DAYS:
        return Fraction(1)
    hot_water = Fraction(network.hot_water_percent) / 100
    return hot_water + (1 - hot_water) * Fraction(normal) / Fraction(actual)


def _is_whole(month: date, supplied: Period) -> bool:
    return (
        supplied.first_day <= month and month.replace(day=monthrange(month.year, month.month)[1]) <= supplied.last_day
    )


def _year_before(month: date) -> date:
    return month.replace(year=month.year - 1)
