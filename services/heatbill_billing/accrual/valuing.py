"""What a contract's unbilled days are worth, net. Standing prices go by days, and all else by the season."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from heatbill_contracts import InvoiceIssued
from heatbill_contracts.accrual import AccrualLine, Basis
from heatbill_contracts.billing import ONE_OFF, Line
from heatbill_contracts.values import ONE_DAY, ZERO, Period, year_after
from heatbill_pricing.rounding import cents
from heatbill_pricing.seasons import PLAIN_DAYS, Scale


class Supply(NamedTuple):
    """What billing knows of one contract."""

    contract_id: str
    first_day: date
    last_day: date
    """The year's, or that of the supply if it has ended before."""
    billed: Sequence[Period]
    """By bills that are not reversed, in order."""
    last_bill: InvoiceIssued | None = None
    """The last of those that begin by `last_day`."""
    draft: InvoiceIssued | None = None


def lines_of(supply: Supply, season: Scale) -> Iterator[AccrualLine]:
    bill, draft, taken = supply.last_bill, supply.draft, list(supply.billed)
    if bill and bill.supplied.last_day > supply.last_day:
        days = Period(first_day=bill.supplied.first_day, last_day=supply.last_day)
        yield _line("later_bill", bill, days, _until(bill, supply.last_day, season), season)
    if draft and not any(_common(draft.supplied, billed) for billed in taken):  # Otherwise a bill has overtaken it.
        taken.append(draft.supplied)
        basis: Basis = "estimated_preview" if draft.estimated else "preview"
        yield _line(basis, draft, draft.supplied, sum((line.net for line in _heat(draft)), ZERO), season)
    for days in gaps(supply.first_day, supply.last_day, taken):
        if bill and season.weight(bill.supplied.first_day, bill.supplied.last_day):
            yield _line("extrapolated", bill, days, _extrapolated(bill, days, season), season)
        else:
            yield AccrualLine(contract_id=supply.contract_id, basis="unknown", net=None, **dict(days))


def gaps(first_day: date, last_day: date, taken: Sequence[Period]) -> Iterator[Period]:
    for days in sorted(taken, key=lambda days: days.first_day):
        yield from _by_year(first_day, min(days.first_day - ONE_DAY, last_day))
        first_day = max(first_day, days.last_day + ONE_DAY)
    yield from _by_year(first_day, last_day)


def _by_year(first_day: date, last_day: date) -> Iterator[Period]:
    """A period has twelve months at most."""
    while first_day <= last_day:
        yield Period(first_day=first_day, last_day=min(year_after(first_day) - ONE_DAY, last_day))
        first_day = year_after(first_day)


def _line(basis: Basis, bill: InvoiceIssued, days: Period, net: Decimal, season: Scale) -> AccrualLine:
    return AccrualLine(
        contract_id=bill.contract_id,
        basis=basis,
        number=None if basis.endswith("preview") else bill.number,
        document_net=bill.net,
        kwh=round(bill.consumption_kwh * _ratio(days, bill.supplied, season)),
        net=net,
        **dict(days),
    )


def _until(bill: InvoiceIssued, last_day: date, season: Scale) -> Decimal:
    """With what it charges or takes back for the days of earlier bills."""
    lines = (line for line in _heat(bill) if line.first_day <= last_day)
    return sum((_part(line, Period(first_day=line.first_day, last_day=last_day), season) for line in lines), ZERO)


def _extrapolated(bill: InvoiceIssued, days: Period, season: Scale) -> Decimal:
    """At that bill's prices. What it charged or took back for earlier bills' days is left out."""
    nets = ((line, _part(line, bill.supplied, season)) for line in _heat(bill))
    return sum((_scaled(net, _ratio(days, bill.supplied, _scale(line, season))) for line, net in nets), ZERO)


def _part(line: Line, days: Period, season: Scale) -> Decimal:
    """What of the line lies in these days."""
    whole = Period(first_day=line.first_day, last_day=line.last_day)
    common = _common(whole, days)
    return _scaled(line.net, _ratio(common, whole, _scale(line, season))) if common else ZERO


def _ratio(days: Period, whole: Period, scale: Scale) -> Fraction:
    """By plain days where the season gives the whole no weight."""
    scale = scale if scale.weight(whole.first_day, whole.last_day) else PLAIN_DAYS
    return scale.weight(days.first_day, days.last_day) / scale.weight(whole.first_day, whole.last_day)


def _scaled(net: Decimal, ratio: Fraction) -> Decimal:
    return cents(net, times=ratio.numerator, over=ratio.denominator)


def _scale(line: Line, season: Scale) -> Scale:
    return PLAIN_DAYS if line.time else season


def _heat(bill: InvoiceIssued) -> Iterator[Line]:
    return (line for line in bill.lines if line.component != ONE_OFF)


def _common(one: Period, other: Period) -> Period | None:
    first_day, last_day = max(one.first_day, other.first_day), min(one.last_day, other.last_day)
    return Period(first_day=first_day, last_day=last_day) if first_day <= last_day else None
