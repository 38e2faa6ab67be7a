"""What earlier bills mean for the next: no day, kWh or instalment is billed twice, or dropped."""

from collections.abc import Mapping, Sequence, Set
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from heatbill_billing import years
from heatbill_billing.registers import Billed
from heatbill_contracts import InstalmentsTotalled, InvoiceIssued, InvoiceReversed, SettlementRequested
from heatbill_contracts.billing import ONE_OFF
from heatbill_contracts.customers import Contract
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.periods import Closing
from heatbill_contracts.receivables import Instalment
from heatbill_contracts.values import ONE_DAY, ZERO, Period, year_after
from heatbill_pricing.hold import Hold
from heatbill_pricing.interim import InterimBill

PARTLY_BILLED = Code("partly_billed", "some of its days are billed already ({bills}); close a period of the other days")
DATED_BEFORE_REVERSAL = Code(
    "dated_before_reversal", "{number} was reversed on {day:date}; date the new bill no earlier"
)
EARLIER_DAYS_UNBILLED = Code(
    "earlier_days_unbilled", "its days from {period} are not billed yet; bill those first, then close this period again"
)
_BILLED_SPAN = Code("billed_span", "{number} for {first_day:date} to {last_day:date}")


class Span(NamedTuple):
    number: str
    first_day: date
    last_day: date
    kwh: int
    gross: Decimal

    @property
    def in_words(self) -> Message:
        return _BILLED_SPAN(number=self.number, first_day=self.first_day, last_day=self.last_day)


class Remainder(NamedTuple):
    """What a closing has left to bill of a contract."""

    days: Period
    year_from: date
    earlier: list[InterimBill]
    """The bills of that billing year so far."""


class EarlierBills(NamedTuple):
    spans: Mapping[str, Sequence[Span]]
    """By contract, in order of time. Like the registers and instalments, they leave out reversed bills."""
    registers: Billed
    deducted: Set[tuple[str, str]]
    """Contract and id of the instalments that a standing bill deducts."""
    bills: Mapping[str, InvoiceIssued] = {}
    """By number, those that may share a billing year with the closing."""
    reversed: Mapping[str, Sequence[InvoiceReversed]] = {}
    """By contract, in order."""
    unsettled: Mapping[str, Period] = {}
    """By contract, a period that ends on the closing's eve, and in whose run it is held or waits."""

    def has_last_day_of(self, request: SettlementRequested) -> bool:
        """Then that request leads to no bill."""
        spans = self.spans.get(request.contract_id, ())
        return any(span.first_day <= request.supplied.last_day <= span.last_day for span in spans)

    def remainder(self, contract: Contract, supplied: Period, closing: Closing) -> Remainder | None:
        """None if every day is billed. Raises Hold unless the bills so far lead up to the days that are left."""
        spans = self.spans.get(contract.contract_id, [])
        inside = [span for span in spans if _overlap(span, supplied)]
        if not inside and closing.is_a_year:
            return Remainder(supplied, closing.first_day, [])
        if (days := _left_of(supplied, inside)) is None:
            return None
        numbers = (span.number for span in spans if span.last_day < days.first_day)
        before = [self.bills[number] for number in numbers if number in self.bills]
        if (year_from := _shared_year(before, days, closing)) is None:
            if inside:
                raise _partly_billed(inside)
            self._check_no_gap(contract, before, closing)
            return Remainder(days, closing.first_day, [])
        earlier = [bill for bill in before if bill.supplied.first_day >= year_from]
        if sum(bill.supplied.days for bill in earlier) != (days.first_day - max(year_from, contract.starts_on)).days:
            raise _partly_billed([span for span in spans if span.last_day >= year_from])  # Its start has moved since.
        return Remainder(days, year_from, [_as_interim(bill) for bill in earlier])

    def _check_no_gap(self, contract: Contract, before: Sequence[InvoiceIssued], closing: Closing) -> None:
        """A period after a gap starts a new year. That must not happen just because a bill is late or forgotten."""
        eve, last_day = closing.first_day - ONE_DAY, closing.billed.last_day
        last = before[-1] if before else None
        if contract.starts_on > eve or (last and last.supplied.last_day == eve):
            return
        unsettled = self.unsettled.get(contract.contract_id)
        if last and (unsettled or contract.billed_every in ("month", "quarter")):
            first_day = last.supplied.last_day + ONE_DAY
            year_from = years.continued_by(last, first_day) or first_day
        elif unsettled:
            first_day = year_from = unsettled.first_day
        else:
            return
        if last_day < year_after(year_from):
            gap = Period(first_day=max(first_day, contract.starts_on), last_day=eve)
            raise Hold(EARLIER_DAYS_UNBILLED(period=gap.in_words))

    def check_date(self, contract_id: str, days: Period, issued_on: date) -> None:
        for reversal in self.reversed.get(contract_id, []):
            if issued_on < reversal.issued_on and _overlap(reversal.original.supplied, days):
                raise Hold(DATED_BEFORE_REVERSAL(number=reversal.original.number, day=reversal.issued_on))

    def replaced_by(self, contract_id: str, days: Period) -> InvoiceIssued | None:
        """A bill that goes on past a reversed one is more than its replacement, and sets the next instalments."""
        freed = [bill for bill in self.reversed_in(contract_id, days) if days.last_day <= bill.supplied.last_day]
        return freed[-1] if freed else None

    def to_deduct(self, contract_id: str, days: Period, offered: Sequence[Instalment]) -> list[Instalment]:
        """For the same days again, the same instalments: what came later was paid on the reversed bill."""
        freed = self.reversed_in(contract_id, days)
        if freed and freed[-1].supplied == days:
            freed, offered = freed[-1:], []
        again = (Instalment.model_validate(paid.model_dump()) for bill in freed for paid in bill.instalments)
        by_id = {instalment.instalment_id: instalment for instalment in (*again, *offered)}
        return [paid for paid in by_id.values() if (contract_id, paid.instalment_id) not in self.deducted]

    def taken_over(self, totalled: InstalmentsTotalled, remainder: Remainder) -> Decimal:
        """The money that the account will set against the bill: instalments, and what reversed bills have left."""
        offered = sum((instalment.amount for instalment in totalled.instalments), ZERO)
        if not (left := totalled.left_by_reversed):
            return offered
        replaced = self.replaced_by(totalled.contract_id, remainder.days)
        if replaced and replaced.number in left and replaced.supplied == remainder.days:
            return left[replaced.number]
        originals = (reversal.original for reversal in self.reversed.get(totalled.contract_id, []))
        numbers = (
            bill.number
            for bill in originals
            if bill is replaced or (bill.billing_year or bill.period).first_day == remainder.year_from
        )
        return offered + sum(left.get(number, ZERO) for number in numbers)

    def reversed_in(self, contract_id: str, days: Period) -> list[InvoiceIssued]:
        originals = (reversal.original for reversal in self.reversed.get(contract_id, []))
        return [bill for bill in originals if _overlap(bill.supplied, days)]


def _left_of(supplied: Period, billed: Sequence[Span]) -> Period | None:
    """The days after those that are billed. Raises Hold if these are not the first ones."""
    first_day = supplied.first_day
    for span in billed:
        if span.first_day > first_day:
            raise _partly_billed(billed)
        first_day = span.last_day + ONE_DAY
    return Period(first_day=first_day, last_day=supplied.last_day) if first_day <= supplied.last_day else None


def _shared_year(before: Sequence[InvoiceIssued], days: Period, closing: Closing) -> date | None:
    """The first day of the year in which these days go on from the bill that adjoins them, if they do."""
    if not before or before[-1].supplied.last_day + ONE_DAY != days.first_day:
        return None
    if closing.is_a_year:  # It gathers the years that began inside it, such as a new contract's.
        starts = [years.start_of(bill) for bill in before if bill.supplied.last_day >= closing.first_day]
        if all(start and start >= closing.first_day for start in starts):
            return closing.first_day
    return years.continued_by(before[-1], closing.billed.last_day)


def _as_interim(bill: InvoiceIssued) -> InterimBill:
    """Its one-off lines are no price of heat, so no later bill takes them back."""
    fields = {name: getattr(bill, name) for name in InterimBill.model_fields}
    return InterimBill(**fields | {"lines": [line for line in bill.lines if line.component != ONE_OFF]})


def _partly_billed(spans: Sequence[Span]) -> Hold:
    return Hold(PARTLY_BILLED(bills=[span.in_words for span in spans]))


def _overlap(one: Span | Period, other: Period) -> bool:
    return one.first_day <= other.last_day and other.first_day <= one.last_day
