"""Which bills deserve a second look."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from fractions import Fraction

from heatbill_billing.continuity import Span
from heatbill_contracts import InvoiceIssued
from heatbill_contracts.values import ONE_DAY
from heatbill_pricing.rounding import whole
from heatbill_pricing.rules import BillingRules
from heatbill_pricing.seasons import seasonal

MIN_WEIGHT = 250
"""Of a year's 1,000. A few summer months say too little."""


def far_from_last_year(bill: InvoiceIssued, spans: Sequence[Span], rules: BillingRules) -> str | None:
    """Part years are compared by seasonal weight, and interim bills count with their year."""
    start = bill.period.first_day
    before = [each for each in spans if start - timedelta(days=366) < each.last_day < start]
    now = [each for each in spans if start <= each.first_day <= bill.supplied.first_day]
    now.append(Span(bill.number, bill.supplied.first_day, bill.supplied.last_day, bill.consumption_kwh, bill.gross))
    return " and ".join(_differences(before, now, rules)) or None if before else None


def _differences(before: Sequence[Span], now: Sequence[Span], rules: BillingRules) -> Iterator[str]:
    scale = seasonal(rules.month_weights)
    weights = [
        sum(scale.at_end_of(each.last_day) - scale.at_end_of(each.first_day - ONE_DAY) for each in spans)
        for spans in (before, now)
    ]
    if min(weights) < MIN_WEIGHT:
        return
    for what, name in (("consumption", "kwh"), ("amount", "gross")):
        old, new = (
            sum(Fraction(getattr(each, name)) for each in spans) / Fraction(weight)
            for spans, weight in zip((before, now), weights, strict=True)
        )
        if new and old <= 0:
            yield f"last year's {what} was none"
        elif abs(new - old) * 100 > rules.far_percent * old:
            yield f"its {what} is {whole(abs(new / old - 1) * 100)} % {'above' if new > old else 'below'} last year's"
