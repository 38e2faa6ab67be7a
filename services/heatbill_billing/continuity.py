"""What earlier bills mean for the next: no day, kWh or instalment is billed twice, or dropped."""

from collections.abc import Mapping, Sequence, Set
from datetime import date
from typing import NamedTuple

from heatbill_contracts.metering import MeterRegisters, Register
from heatbill_contracts.receivables import Instalment
from heatbill_contracts.values import Period
from heatbill_pricing.hold import Hold


class Span(NamedTuple):
    number: str
    first_day: date
    last_day: date


class EarlierBills(NamedTuple):
    spans: Mapping[str, Sequence[Span]]
    """By contract."""
    registers: Mapping[tuple[str, date], int]
    """By meter and day."""
    instalment_ids: Set[str]

    def cover(self, contract_id: str, supplied: Period) -> bool:
        """Whether every supplied day is billed already. If only some are, the contract is held."""
        overlaps = {
            span: (min(span.last_day, supplied.last_day) - max(span.first_day, supplied.first_day)).days + 1
            for span in self.spans.get(contract_id, [])
            if span.first_day <= supplied.last_day and supplied.first_day <= span.last_day
        }
        if 0 < sum(overlaps.values()) < supplied.days:
            bills = ", ".join(f"{span.number} for {span.first_day} to {span.last_day}" for span in overlaps)
            raise Hold(f"some of its days are billed already ({bills}); close a period of the other days")
        return bool(overlaps)

    def not_deducted(self, instalments: Sequence[Instalment]) -> list[Instalment]:
        return [each for each in instalments if each.instalment_id not in self.instalment_ids]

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
