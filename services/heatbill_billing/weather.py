"""Whether a period's bills can compare consumption adjusted for the weather (§ 5 (1) no. 3 FFVAV)."""

from collections.abc import Sequence
from datetime import date
from itertools import groupby

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.values import Period
from heatbill_pricing.months import by_month
from heatbill_utility import Network

_LACKS_MONTHS = Code(
    "weather_lacks_degree_days",
    "The degree days of {months:and} are missing, so the bills' charts are not adjusted for the weather, "
    "as § 5 FFVAV demands.",
)
_LACKS_MONTHS_BEFORE = Code(
    "weather_lacks_last_years_degree_days",
    "The degree days of {months:and} are missing, so bills that compare with last year are not adjusted for the "
    "weather, as § 5 FFVAV demands.",
)
_LACKS_NORMAL = Code(
    "weather_lacks_normal_degree_days",
    "The long-term mean of the degree days is missing, so the bills' charts are not adjusted for the weather, "
    "as § 5 FFVAV demands. The weather service's files of twelve months bring it, or enter it in the settings.",
)
_MONTH = Code("one_month", "{month:date}")
_MONTHS = Code("run_of_months", "{first:date} to {last:date}")


def warnings(network: Network, billed: Period) -> list[Message]:
    """At most one, which names all the months that are lacking."""
    months = [first_day.replace(day=1) for first_day, _ in by_month(billed.first_day, billed.last_day)]
    months_before = [month.replace(year=month.year - 1) for month in months]
    lacking = sorted({month for month in (*months_before, *months) if network.degree_days_in(month) is None})
    if not set(lacking).isdisjoint(months):
        return [_LACKS_MONTHS(months=_in_words(lacking))]
    if lacking:
        return [_LACKS_MONTHS_BEFORE(months=_in_words(lacking))]
    return [] if network.normal_degree_days else [_LACKS_NORMAL()]


def _in_words(months: Sequence[date]) -> list[Message]:
    """Months that follow each other are named as one run."""
    runs = []
    for _, numbered in groupby(enumerate(months), key=lambda pair: 12 * pair[1].year + pair[1].month - pair[0]):
        first, *others = (f"{month:%Y-%m}" for _, month in numbered)
        runs.append(_MONTHS(first=first, last=others[-1]) if others else _MONTH(month=first))
    return runs
