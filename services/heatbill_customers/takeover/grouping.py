"""Which rows are one customer's, and which are one contract's. Pure."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import count

from heatbill_contracts.messages import Code
from heatbill_contracts.validation import MISSING
from heatbill_customers.files.customer_rows import share_details
from heatbill_customers.takeover.rows import METER_IDS
from heatbill_tables import Row

_REPEATED = Code("list_row_repeated", "{number} is there already, in {other}")

_OF_HOUSE = ("contract_id", "supply_street")


def by_contract(rows: Sequence[Row], known_meters: Mapping[tuple[str, str], str]) -> dict[str, list[Row]]:
    """By contract id: its own row, then those of its further meters.

    `known_meters` has the contract of each customer's meter as it was taken over, so sorting the list changes no id.
    """
    customers = _by_customer(rows)
    taken = {*customers, *(row.values.get("contract_id", "") for row in rows)}
    contracts: dict[str, list[Row]] = {}
    for customer_id, own_rows in customers.items():
        share_details(customer_id, own_rows, ())
        houses = _houses(own_rows)
        _number(customer_id, [house[0] for house in houses], known_meters, taken)
        for house in houses:
            contract_id = house[0].values["contract_id"]
            if (first := contracts.setdefault(contract_id, house)) is not house:
                house[0].complain("", _REPEATED(number=contract_id, other=first[0].where))
    return contracts


def _by_customer(rows: Sequence[Row]) -> dict[str, list[Row]]:
    customers: dict[str, list[Row]] = defaultdict(list)
    above: Row | None = None
    for row in rows:
        values = row.values
        if above and _goes_on_with(above, row):
            values["customer_id"] = above.values["customer_id"]
        if customer_id := values.get("customer_id", values.get("contract_id")):
            values["customer_id"], above = customer_id, row
            customers[customer_id].append(row)
        elif not row.unreadable & {"customer_id", "contract_id"}:
            row.complain("customer_id", MISSING())
    for own_rows in customers.values():
        _addresses_as_houses(own_rows)
    return customers


def _goes_on_with(above: Row, row: Row) -> bool:
    """A row with neither number, name nor address is the customer's above, as under merged cells."""
    if row.number != above.number + 1 or {"customer_id", "name", "street"} & {*row.values, *row.unreadable}:
        return False
    has_number_of_its_own = above.values["customer_id"] != above.values.get("contract_id")
    return has_number_of_its_own or "contract_id" not in row.values


def _addresses_as_houses(rows: Sequence[Row]) -> None:
    """Where a list has one address a row, a customer's second street is that of their second house."""
    for row in rows[1:]:
        values, home = row.values, rows[0].values
        if "supply_street" not in values and "street" in home and values.get("street") not in (None, home["street"]):
            values |= {f"supply_{part}": values.pop(part) for part in ("street", "postcode", "city") if part in values}


def _houses(rows: Sequence[Row]) -> list[list[Row]]:
    houses: list[list[Row]] = []
    for row in rows:
        if house := next((house for house in reversed(houses) if _is_further_meter(row, house)), None):
            house.append(row)
        else:
            houses.append([row])
    return houses


def _is_further_meter(row: Row, house: Sequence[Row]) -> bool:
    """It has a meter, and either no capacity of its own or the day on which it replaced another."""
    values, first = row.values, house[0].values
    if "meter_id" not in values or any(values.get(name) not in (None, first.get(name)) for name in _OF_HOUSE):
        return False
    is_exchange = "installed_on" in values and any("removed_on" in other.values for other in house)
    if is_exchange or "contract_id" in values:
        return values.get("capacity_kw") in (None, first.get("capacity_kw"))
    return "capacity_kw" not in values and "capacity_kw" not in row.unreadable


def _number(customer_id: str, rows: Sequence[Row], known: Mapping[tuple[str, str], str], taken: set[str]) -> None:
    """Without a number of its own, the first contract has its customer's, and the next ones 1001-2, 1001-3."""
    seen: dict[object, Row] = {}
    unnumbered = [row for row in rows if "contract_id" not in row.values]
    for row in unnumbered:
        meter_ids = [row.values[name] for name in METER_IDS if name in row.values]
        house = (*meter_ids, row.values.get("supply_street"), row.values.get("starts_on"))
        if (first := seen.setdefault(house, row)) is not row:
            row.complain("", _REPEATED(number=customer_id, other=first.where))
        if ids := [known[customer_id, meter_id] for meter_id in meter_ids if (customer_id, meter_id) in known]:
            row.values["contract_id"] = ids[0]
    used = {row.values.get("contract_id") for row in rows}
    further = (name for number in count(2) if (name := f"{customer_id}-{number}") not in taken)
    free = (name for names in ([customer_id], further) for name in names if name not in used)
    for row in (row for row in unnumbered if "contract_id" not in row.values):
        row.values["contract_id"] = next(free)
