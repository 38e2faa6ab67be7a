"""A meter serves one contract at a time, or its heat would be billed twice."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from heatbill_contracts.customers import Contract
from heatbill_contracts.messages import Code, Message

_SHARED = Code(
    "contracts_share_meter",
    "the contracts {earlier_contract_id} and {contract_id} overlap on meter {meter_id} from {day:date}; "
    "end the one before the other starts",
)
_LISTED_TWICE = Code(
    "meter_listed_twice", "meter {meter_id} is listed twice for contract {contract_id} from {day:date}"
)


class Overlap(NamedTuple):
    meter_id: str
    contract_id: str
    earlier_contract_id: str
    from_day: date

    @property
    def message(self) -> Message:
        use = {"meter_id": self.meter_id, "contract_id": self.contract_id, "day": self.from_day}
        if self.contract_id == self.earlier_contract_id:
            return _LISTED_TWICE(**use)
        return _SHARED(earlier_contract_id=self.earlier_contract_id, **use)


Use = tuple[date, date, str]
"""The first and the last day on which a meter serves a contract, and that contract's id."""


def overlaps(contracts: Iterable[Contract]) -> Iterator[Overlap]:
    by_meter = defaultdict(list)
    for contract in contracts:
        for meter_id, use in uses_by(contract):
            by_meter[meter_id].append(use)
    for meter_id, uses in by_meter.items():
        yield from overlaps_on(meter_id, uses)


def uses_by(contract: Contract) -> Iterator[tuple[str, Use]]:
    for meter in contract.meters:
        if days := meter.serves_in(contract.starts_on, contract.ends_on or date.max):
            yield meter.meter_id, (*days, contract.contract_id)


def overlaps_on(meter_id: str, uses: Iterable[Use]) -> Iterator[Overlap]:
    busy_until, busy_with = date.min, ""
    for first_day, last_day, contract_id in sorted(uses, key=lambda use: use[0]):
        if first_day <= busy_until:
            yield Overlap(meter_id, contract_id, busy_with, first_day)
        if last_day > busy_until:
            busy_until, busy_with = last_day, contract_id
