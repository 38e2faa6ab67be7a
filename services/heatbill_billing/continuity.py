"""What earlier bills mean for the next: no day, kWh or instalment is billed twice, or dropped."""

from collections.abc import Mapping, Sequence, Set
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from heatbill_contracts import InvoiceIssued, InvoiceReversed
from heatbill_contracts.metering import MeterRegisters, Register
from heatbill_contracts.receivables import Instalment
from heatbill_contracts.values import ONE_DAY, Period
from heatbill_pricing.hold import Hold
from heatbill_pricing.interim import InterimBill


class Span(NamedTuple):
    number: str
    first_day: date
    last_day: date
    kwh: int
    gross: Decimal


class EarlierBills(NamedTuple):
    spans: Mapping[str, Sequence[Span]]
    """By contract, in order of time. Like the registers and instalments, they are those of bills that stand."""
    registers: Mapping[tuple[str, date], int]
    """By meter and day."""
    instalment_ids: Set[str]
    of_this_period: Mapping[str, InvoiceIssued] = {}
    """By number."""
    reversed: Mapping[str, Sequence[InvoiceReversed]] = {}
    """By contract, in order."""

    def covering(self, contract_id: str, supplied: Period) -> list[InterimBill] | None:
        """The interim bills of its first days; None if every day is billed. With other days billed, it is held."""
        overlaps = {
            span: (min(span.last_day, supplied.last_day) - max(span.first_day, supplied.first_day)).days + 1
            for span in self.spans.get(contract_id, [])
            if _overlap(span, supplied)
        }
        if sum(overlaps.values()) == supplied.days:
            return None
        interim, next_day = [], supplied.first_day
        for span in overlaps:
            if span.first_day != next_day or (bill := self.of_this_period.get(span.number)) is None:
                bills = ", ".join(f"{span.number} for {span.first_day} to {span.last_day}" for span in overlaps)
                raise Hold(f"some of its days are billed already ({bills}); close a period of the other days")
            interim.append(InterimBill(**{name: getattr(bill, name) for name in InterimBill.model_fields}))
            next_day = span.last_day + ONE_DAY
        return interim

    def check_date(self, contract_id: str, days: Period, issued_on: date) -> None:
        for each in self.reversed.get(contract_id, []):
            if issued_on < each.issued_on and _overlap(each.original.supplied, days):
                raise Hold(f"{each.original.number} was reversed on {each.issued_on}; date the new bill no earlier")

    def replaced_by(self, contract_id: str, days: Period) -> InvoiceIssued | None:
        """A bill that goes on past a reversed one is more than its replacement, and sets the next instalments."""
        freed = [each for each in self._reversed_in(contract_id, days) if days.last_day <= each.supplied.last_day]
        return freed[-1] if freed else None

    def to_deduct(self, contract_id: str, days: Period, offered: Sequence[Instalment]) -> list[Instalment]:
        """For the same days again, the same instalments: what came later was paid on the reversed bill."""
        freed = self._reversed_in(contract_id, days)
        if freed and freed[-1].supplied == days:
            freed, offered = freed[-1:], []
        again = (Instalment.model_validate(each.model_dump()) for bill in freed for each in bill.instalments)
        by_id = {each.instalment_id: each for each in (*again, *offered)}
        return [each for each in by_id.values() if each.instalment_id not in self.instalment_ids]

    def from_day(self, first_day: date, meters: Sequence[MeterRegisters]) -> list[MeterRegisters]:
        """The meters without the days of interim bills, and joined up with the bills on either side."""
        eve, rest = first_day - ONE_DAY, []
        for meter in meters:
            if meter.registers[-1].day <= eve:
                continue
            registers = meter.registers
            if registers[0].day < eve:
                if (billed_kwh := self.registers.get((meter.meter_id, eve))) is None:
                    raise Hold(f"meter {meter.meter_id} is missing from the interim bill up to {eve}; reverse that")
                later = [each for each in registers if each.day > eve]
                registers = [Register(day=eve, kwh=min(billed_kwh, later[0].kwh), source="billed"), *later]
            rest.append(self.joined_up(meter.model_copy(update={"registers": registers})))
        return rest

    def joined_up(self, meter: MeterRegisters) -> MeterRegisters:
        """Starts and stops where the bills on either side did, also if later readings say otherwise."""
        first, last = meter.registers[0], meter.registers[-1]
        opening_kwh = self.registers.get((meter.meter_id, first.day), first.kwh)
        closing_kwh = self.registers.get((meter.meter_id, last.day), last.kwh)
        if (opening_kwh, closing_kwh) == (first.kwh, last.kwh):
            return meter
        if closing_kwh < opening_kwh:
            raise Hold(
                f"meter {meter.meter_id} would go from {opening_kwh} to {closing_kwh} kWh, because an "
                "adjoining bill used a register that the readings now contradict"
            )
        between = [min(max(each.kwh, opening_kwh), closing_kwh) for each in meter.registers[1:-1]]
        registers = [
            each if each.kwh == kwh else Register(day=each.day, kwh=kwh, source="billed")
            for each, kwh in zip(meter.registers, [opening_kwh, *between, closing_kwh], strict=True)
        ]
        return meter.model_copy(update={"registers": registers})

    def _reversed_in(self, contract_id: str, days: Period) -> list[InvoiceIssued]:
        return [each.original for each in self.reversed.get(contract_id, []) if _overlap(each.original.supplied, days)]


def _overlap(one: Span | Period, other: Period) -> bool:
    return one.first_day <= other.last_day and other.first_day <= one.last_day
