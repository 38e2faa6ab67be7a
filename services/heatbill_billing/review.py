"""Which bills deserve a second look."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from fractions import Fraction

from heatbill_billing.continuity import Span
from heatbill_contracts import InvoiceIssued
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.metering import HeatUsed
from heatbill_contracts.values import ZERO
from heatbill_pricing.rounding import whole
from heatbill_pricing.rules import BillingRules
from heatbill_pricing.seasons import seasonal

_NONE_LAST_YEAR = Code("none_last_year", "last year's {figure:figure} was none")
_ABOVE_LAST_YEAR = Code("above_last_year", "its {figure:figure} is {percent:number} % above last year's")
_BELOW_LAST_YEAR = Code("below_last_year", "its {figure:figure} is {percent:number} % below last year's")
_ODDITIES = Code("oddities", "{oddities:and}")

_FIGURES = (("consumption", "kwh"), ("amount", "gross"))

MIN_WEIGHT = 250
"""Of a year's 1,000. A few summer months say too little."""


def far_from_last_year(
    bill: InvoiceIssued, spans: Sequence[Span], rules: BillingRules, measured: HeatUsed | None = None
) -> Message | None:
    """Part years are compared by seasonal weight, and a bill counts with the earlier ones of its year.

    Where last year has no bill, its readings tell the consumption, though no amount.
    """
    start = (bill.billing_year or bill.period).first_day
    before = [span for span in spans if start - timedelta(days=366) < span.last_day < start]
    figures = _FIGURES if before else _FIGURES[:1]
    if not before and measured:
        before = [Span("", measured.supplied.first_day, measured.supplied.last_day, measured.kwh, ZERO)]
    if not before:
        return None
    # Standing charges do not follow the seasons, so the same months of last year are the fairer measure.
    before = [span for span in before if (bill.period.last_day - span.last_day).days >= 365] or before
    now = [span for span in spans if start <= span.first_day <= bill.supplied.first_day]
    now.append(Span(bill.number, bill.supplied.first_day, bill.supplied.last_day, bill.consumption_kwh, bill.gross))
    oddities = list(_differences(before, now, rules, figures))
    if len(oddities) > 1:
        return _ODDITIES(oddities=oddities)
    return oddities[0] if oddities else None


def _differences(
    before: Sequence[Span], now: Sequence[Span], rules: BillingRules, figures: Sequence[tuple[str, str]]
) -> Iterator[Message]:
    scale = seasonal(rules.month_weights)
    weights = [sum(scale.weight(span.first_day, span.last_day) for span in spans) for spans in (before, now)]
    if min(weights) < MIN_WEIGHT:
        return
    for figure, name in figures:
        old, new = (
            sum(Fraction(getattr(span, name)) for span in spans) / Fraction(weight)
            for spans, weight in zip((before, now), weights, strict=True)
        )
        if new and old <= 0:
            yield _NONE_LAST_YEAR(figure=figure)
        elif abs(new - old) * 100 > rules.far_percent * old:
            differs = _ABOVE_LAST_YEAR if new > old else _BELOW_LAST_YEAR
            yield differs(figure=figure, percent=whole(abs(new / old - 1) * 100))
