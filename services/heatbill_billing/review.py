"""How a bill compares with last year's, and which bills deserve a second look."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from fractions import Fraction
from typing import NamedTuple

from pydantic import BaseModel, Field

from heatbill_billing.continuity import Span
from heatbill_contracts import InvoiceIssued
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.metering import HeatUsed, MeterRegisters, WaterMeterRegisters, day_of
from heatbill_contracts.problems import several
from heatbill_contracts.values import ZERO, Money
from heatbill_pricing.rounding import whole
from heatbill_pricing.rules import BillingRules
from heatbill_pricing.seasons import seasonal

_NONE_LAST_YEAR = Code("none_last_year", "last year's {figure:figure} was none")
_ABOVE_LAST_YEAR = Code("above_last_year", "its {figure:figure} is {percent:number} % above last year's")
_BELOW_LAST_YEAR = Code("below_last_year", "its {figure:figure} is {percent:number} % below last year's")
_ODDITIES = Code("oddities", "{oddities:and}")
_CALIBRATION_ENDED = Code("calibration_ended", "the calibration of meter {meter_id} ended on {day:date}")

_FIGURES = (("consumption", "kwh"), ("amount", "gross"))

MIN_WEIGHT = 250
"""Of a year's 1,000. A few summer months say too little."""
_MAX_ODDNESS = 1e9


class Figures(BaseModel):
    first_day: date
    last_day: date
    kwh: int
    gross: Money | None = Field(description="None where readings tell the consumption, and no bill the amount.")


class Comparison(BaseModel):
    last_year: Figures
    this_year: Figures = Field(description="The bill with the earlier ones of its billing year.")
    percent: dict[str, int | None] = Field(
        description="The change in `consumption` and `amount`, by seasonal weight. None: last year's was none. "
        "Empty where either side has less than a quarter of a year's weight."
    )
    oddity: Message | None = Field(description="How it is far from last year's, if it is.")


class Years(NamedTuple):
    before: Sequence[Span]
    now: Sequence[Span]
    was_billed: bool


def years_of(bill: InvoiceIssued, spans: Sequence[Span], measured: HeatUsed | None) -> Years | None:
    """A bill counts with the earlier ones of its year. None if nothing is known of the year before.

    Where last year has no bill, its readings tell the consumption, though no amount.
    """
    start = (bill.billing_year or bill.period).first_day
    before = [span for span in spans if start - timedelta(days=366) < span.last_day < start]
    was_billed = bool(before)
    if not was_billed and measured:
        before = [Span("", measured.supplied.first_day, measured.supplied.last_day, measured.kwh, ZERO)]
    if not before:
        return None
    # Standing charges do not follow the seasons, so the same months of last year are the fairer measure.
    before = [span for span in before if (bill.period.last_day - span.last_day).days >= 365] or before
    now = [span for span in spans if start <= span.first_day <= bill.supplied.first_day]
    now.append(Span(bill.number, bill.supplied.first_day, bill.supplied.last_day, bill.consumption_kwh, bill.gross))
    return Years(before, now, was_billed)


def far_from_last_year(years: Years, rules: BillingRules) -> Message | None:
    return _oddity(_changes(years, rules), rules)


def compare(years: Years, rules: BillingRules) -> Comparison:
    changes = _changes(years, rules)
    return Comparison(
        last_year=_summed(years.before, has_gross=years.was_billed),
        this_year=_summed(years.now, has_gross=True),
        percent={figure: None if change is None else whole(change) for figure, change in changes.items()},
        oddity=_oddity(changes, rules),
    )


def expired_meters(bill: InvoiceIssued, calibration_ends: Mapping[str, date]) -> Message | None:
    """Names the meters that counted for the bill after their calibration had ended (§ 37 MessEG)."""
    if not calibration_ends:
        return None
    meters: list[MeterRegisters | WaterMeterRegisters] = [*bill.meters, *bill.water_meters]
    expired = {
        meter.meter_id: _CALIBRATION_ENDED(meter_id=meter.meter_id, day=last_day)
        for meter in meters
        if (last_day := calibration_ends.get(meter.meter_id, date.max)) < _last_day_used(meter)
    }
    return several(list(expired.values())) if expired else None


def _last_day_used(meter: MeterRegisters | WaterMeterRegisters) -> date:
    """A computed register also rests on the reading after it."""
    return max([meter.registers[-1].day, *(day_of(derivation.to_at) for derivation in meter.derivations)])


def oddness(
    bill: InvoiceIssued, comparison: Comparison | None, rules: BillingRules, *, is_expired: bool = False
) -> float:
    """What a preview is sorted by: the largest change in per cent, so that the far bills come first.

    A bill that has an expired meter, is estimated, has no heat or cannot be compared comes right after those.
    """
    changes = list(comparison.percent.values()) if comparison else []
    largest = max((_MAX_ODDNESS if change is None else abs(change) for change in changes), default=0)
    limit = float(rules.far_percent)
    if comparison and comparison.oddity:
        return max(largest, limit + 1)
    if is_expired:
        return limit + 0.9
    if bill.estimated or not bill.consumption_kwh:
        return limit + 0.75
    return largest if changes else limit + 0.5


def _summed(spans: Sequence[Span], *, has_gross: bool) -> Figures:
    return Figures(
        first_day=spans[0].first_day,
        last_day=spans[-1].last_day,
        kwh=sum(span.kwh for span in spans),
        gross=sum((span.gross for span in spans), ZERO) if has_gross else None,
    )


def _changes(years: Years, rules: BillingRules) -> dict[str, Fraction | None]:
    """By figure, in per cent. Part years count by seasonal weight. None where something follows on nothing."""
    before, now, was_billed = years
    scale = seasonal(rules.month_weights)
    weights = [sum(scale.weight(span.first_day, span.last_day) for span in spans) for spans in (before, now)]
    if min(weights) < MIN_WEIGHT:
        return {}
    changes: dict[str, Fraction | None] = {}
    for figure, name in _FIGURES if was_billed else _FIGURES[:1]:
        old, new = (
            sum(Fraction(getattr(span, name)) for span in spans) / Fraction(weight)
            for spans, weight in zip((before, now), weights, strict=True)
        )
        if old > 0:
            changes[figure] = (new / old - 1) * 100
        else:
            changes[figure] = None if new else Fraction(0)
    return changes


def _oddity(changes: dict[str, Fraction | None], rules: BillingRules) -> Message | None:
    oddities = []
    for figure, change in changes.items():
        if change is None:
            oddities.append(_NONE_LAST_YEAR(figure=figure))
        elif abs(change) > rules.far_percent:
            differs = _ABOVE_LAST_YEAR if change > 0 else _BELOW_LAST_YEAR
            oddities.append(differs(figure=figure, percent=whole(abs(change))))
    if len(oddities) > 1:
        return _ODDITIES(oddities=oddities)
    return oddities[0] if oddities else None
