"""Interest on late payment (§ 288 BGB): each day at its own base rate, over its own year's days."""

from calendar import isleap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.receivables import InterestSpan
from heatbill_contracts.values import ONE_DAY, ZERO
from heatbill_pricing.months import by_month
from heatbill_pricing.rounding import cents

MISSING_BASE_RATE = Code(
    "missing_base_rate", "there is no base rate (Basiszins) from {day:date}; add it with `heatbill base-rates add`"
)

BaseRates = Mapping[date, Decimal]
"""Percent, by the first day of the half-year."""


def half_year_of(day: date) -> date:
    return date(day.year, 1 if day.month < 7 else 7, 1)


@dataclass
class Accrual:
    """The interest on one debt. Its exact running total is rounded, never its parts."""

    points: Decimal
    base_rates: BaseRates
    total: Decimal = ZERO
    spans: list[InterestSpan] = field(default_factory=list)
    waits_for: date | None = None
    """The first half-year that had no base rate. Its days have borne no interest yet."""
    _exact: Fraction = Fraction(0)

    def run(self, principal: Decimal, first_day: date, last_day: date) -> list[tuple[date, Decimal]]:
        """What these days add in each month, with the last of its days."""
        return [span for first, last in by_month(first_day, last_day) for span in self._month(principal, first, last)]

    def _month(self, principal: Decimal, first_day: date, last_day: date) -> Iterator[tuple[date, Decimal]]:
        base = self.base_rates.get(half_year_of(first_day))
        if base is None:
            self.waits_for = self.waits_for or half_year_of(first_day)
            return
        percent, year_days = max(ZERO, base + self.points), 365 + isleap(first_day.year)
        self._exact += Fraction(principal * percent * ((last_day - first_day).days + 1)) / (100 * year_days)
        added = interest = cents(self._exact) - self.total
        self.total += added
        goes_on = (first_day - ONE_DAY, principal, percent, year_days)
        if any((span.last_day, span.principal, span.percent, span.year_days) == goes_on for span in self.spans[-1:]):
            before = self.spans.pop()
            first_day, interest = before.first_day, before.interest + added
        self.spans.append(
            InterestSpan(
                first_day=first_day,
                last_day=last_day,
                days=(last_day - first_day).days + 1,
                year_days=year_days,
                principal=principal,
                base_percent=base,
                percent=percent,
                interest=interest,
            )
        )
        yield last_day, added


def missing_rate(half_year: date) -> Message:
    return MISSING_BASE_RATE(day=half_year)
