"""A later list changes what it says differently from the one before, and nothing that a clerk changed since. Pure."""

from collections.abc import Callable, Hashable, Iterable, Set
from typing import Any, TypeVar

from heatbill_contracts.customers import Contract
from heatbill_contracts.metering import Reading
from heatbill_contracts.problems import checked
from heatbill_customers.register import SUPPLY_ADDRESS
from heatbill_customers.takeover.entry import Entry, Past

T = TypeVar("T")

_FIELDS_OF_ROLE = {
    "business": ["consumer"],
    "quarterly_instalment": ["instalment", "instalments_every"],
    "supply_street": SUPPLY_ADDRESS,
    **{role: ["meters"] for role in ("meter_id", "old_meter_id", "new_meter_id")},
    **{role: ["mandate"] for role in ("iban", "mandate_id")},
}
_ONLY_BY_COLUMN = {"consumer", "instalment", "meters", "mandate"}
"""An entry has a value for these even where its list is silent."""


def spoken_of(contract: Contract, roles: Iterable[str]) -> set[str]:
    """The contract's fields of which its list says something, if only by an empty cell."""
    by_column = {name for role in roles for name in _FIELDS_OF_ROLE.get(role, [role]) if name in Contract.model_fields}
    return contract.model_fields_set - _ONLY_BY_COLUMN | by_column


def laid_over(earlier: Entry, entry: Entry, spoken: Set[str]) -> Entry:
    """All that the lists have said, the later one counting."""
    then, now = earlier.past, entry.past
    past = Past(
        billed_from=now.billed_from,
        readings=_joined(then.readings, now.readings, _taken),
        heat_used=_joined(then.heat_used, now.heat_used, lambda heat: heat.year),
        instalments_paid=_joined(then.instalments_paid, now.instalments_paid, lambda paid: paid.year),
        balance=then.balance if now.balance is None else now.balance,
    )
    contract = _changed(earlier.contract, {name: getattr(entry.contract, name) for name in spoken})
    incomplete = (entry if "mandate" in spoken else earlier).incomplete_mandate
    return Entry(contract=contract, past=past, incomplete_mandate=incomplete)


def revised(stored: Contract, earlier: Entry | None, entry: Entry, spoken: Set[str]) -> Contract:
    """The stored contract, with the list's news. One that no list brought keeps its start, and what the list lacks."""
    listed = {name: getattr(entry.contract, name) for name in spoken}
    if earlier:
        news = {name: value for name, value in listed.items() if value != getattr(earlier.contract, name)}
        return _changed(stored, news)
    kept = {"starts_on", "price_sheet", *(["meters"] if stored.meters else [])}
    return _changed(stored, {name: value for name, value in listed.items() if name not in kept and value is not None})


def new_readings(earlier: Entry | None, entry: Entry) -> list[Reading]:
    """One that the earlier list gave another value for is a correction."""
    before = {_taken(reading): reading for reading in (earlier.past.readings if earlier else ())}
    return [
        reading.model_copy(update={"correction": _taken(reading) in before})
        for reading in entry.past.readings
        if before.get(_taken(reading)) != reading
    ]


def is_same_holder(known: Contract, listed: Contract) -> bool:
    """A corrected name is the same holder while the meter or the address stays."""
    meter_ids = {meter.meter_id for meter in known.meters} & {meter.meter_id for meter in listed.meters}
    return known.is_same_as(listed) or bool(meter_ids) or known.postal_address == listed.postal_address


def _changed(contract: Contract, fields: dict[str, Any]) -> Contract:
    if "quantities" in fields:
        joined = _joined(contract.quantities, fields["quantities"], lambda given: (given.name, given.valid_from))
        fields = fields | {"quantities": joined}
    return checked(Contract, **dict(contract) | fields)


def _taken(reading: Reading) -> Hashable:
    return reading.meter_id, reading.read_at


def _joined(earlier: Iterable[T], later: Iterable[T], key: Callable[[T], Hashable]) -> list[T]:
    return list({key(part): part for part in (*earlier, *later)}.values())
