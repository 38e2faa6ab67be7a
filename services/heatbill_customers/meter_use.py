"""A meter serves one contract at a time, or its heat would be billed twice."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from heatbill_contracts.customers import Contract


class Overlap(NamedTuple):
    meter_id: str
    contract_id: str
    earlier_contract_id: str
    from_day: date

    def __str__(self) -> str:
        return (
            f"the contracts {self.earlier_contract_id} and {self.contract_id} overlap on meter "
            f"{self.meter_id} from {self.from_day}; end the one before the other starts"
            if self.contract_id != self.earlier_contract_id
            else f"meter {self.meter_id} is listed twice for contract {self.contract_id} from {self.from_day}"
        )


def overlaps(contracts: Iterable[Contract]) -> Iterator[Overlap]:
    uses: dict[str, list[tuple[date, date, str]]] = defaultdict(list)
    for contract in contracts:
        for meter in contract.meters:
            if days := meter.serves_in(contract.starts_on, contract.ends_on or date.max):
                uses[meter.meter_id].append((*days, contract.contract_id))
    for meter_id, spans in uses.items():
        busy_until, busy_with = date.min, ""
        for first_day, last_day, contract_id in sorted(spans, key=lambda span: span[0]):
            if first_day <= busy_until:
                yield Overlap(meter_id, contract_id, busy_with, first_day)
            if last_day > busy_until:
                busy_until, busy_with = last_day, contract_id
