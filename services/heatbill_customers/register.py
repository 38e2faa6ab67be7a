"""Customers and contracts as a change finds and leaves them, and what must hold among them. Pure."""

from collections import ChainMap, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from heatbill_contracts.customers import Address, Contract, Customer, CustomerRecord
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import CONTRACT, CUSTOMER, Problem
from heatbill_customers.mandate_checks import MandateChecks
from heatbill_customers.meter_use import overlaps

NOT_THEIRS = Code("contract_of_another_customer", "contract {contract_id} does not belong to customer {customer_id}")
_DEBTOR_TAKEN = Code("debtor_number_taken", "the debtor number {debtor_number} is that of customer {customer_id}")
_HOUSE_ABROAD = Code("supply_address_needed", "the customer lives abroad, so give the supplied house's address")

DETAILS = tuple(name for name in Customer.model_fields if name != "customer_id")
"""The fields of which each contract has a copy."""
SUPPLY_ADDRESS = ("supply_street", "supply_postcode", "supply_city")


@dataclass
class Register:
    """The part of the stored data that one change can touch. It has every contract of each of its customers."""

    customers: dict[str, CustomerRecord] = field(default_factory=dict)
    contracts: dict[str, Contract] = field(default_factory=dict)
    handovers: dict[str, date] = field(default_factory=dict)
    """The contracts that a clerk has handed to a new holder, each with that holder's first day."""
    gathered: set[str] = field(default_factory=set)
    """The contracts of which a clerk has said that their new customer is the same person."""
    at_home: set[str] = field(default_factory=set)
    """The contracts whose house is their customer's address, also where this change corrects that."""
    places: Mapping[str, str] = field(default_factory=dict)
    """By contract, the row that it came in."""
    mandate_places: Mapping[str, str] = field(default_factory=dict)
    """By contract, the row that its mandate came in, if that is another."""

    def copy(self) -> "Register":
        return Register(dict(self.customers), dict(self.contracts))

    def by_customer(self) -> dict[str, list[Contract]]:
        grouped = defaultdict(list)
        for contract in self.contracts.values():
            grouped[contract.customer_number].append(contract)
        return grouped

    def contracts_of(self, customer_id: str) -> list[Contract]:
        return [contract for contract in self.contracts.values() if contract.customer_number == customer_id]

    def change_contract(self, contract_id: str, **fields: object) -> None:
        self.contracts[contract_id] = self.contracts[contract_id].model_copy(update=fields)

    def place_of(self, contract_id: str) -> str:
        return self.places.get(contract_id) or CONTRACT(contract_id=contract_id)

    def align(self, before: "Register") -> None:
        """Gives each contract its customer's details and mandate as they now stand, and leaves its house in place."""
        for contract_id, contract in self.contracts.items():
            if customer := self.customers.get(contract.customer_number):
                stored = before.contracts.get(contract_id)
                wanted = details_of(customer) | _house(contract, stored, customer, contract_id in self.at_home)
                wanted["mandate"] = contract.mandate and customer.mandate(contract.mandate.mandate_id)
                if not wanted.items() <= vars(contract).items():
                    self.change_contract(contract_id, **wanted)

    def problems(
        self, before: "Register", sharing: Mapping[str, Contract], debtors: Mapping[int, str]
    ) -> list[Problem]:
        """`sharing` are the other contracts on its meters, and `debtors` the stored owners of its debtor numbers."""
        everyone = {**sharing, **self.contracts}
        # Of two that begin on one day, the one that was there first is not to blame.
        in_order = sorted(everyone.values(), key=lambda now: now.contract_id in self.places)
        shared = [Problem(self.place_of(overlap.contract_id), overlap.message) for overlap in overlaps(in_order)]
        return [
            *shared,
            *self._debtor_problems(before, debtors),
            *self._houses_abroad(before),
            *self._mandate_problems(before),
        ]

    def _debtor_problems(self, before: "Register", debtors: Mapping[int, str]) -> Iterator[Problem]:
        owners = {number: owner for number, owner in debtors.items() if owner not in before.customers}
        for customer_id, customer in self.customers.items():
            number = customer.debtor_number
            if number and owners.setdefault(number, customer_id) != customer_id:
                where = _place(self.contracts_of(customer_id), self.places, customer_id)
                yield Problem(where, _DEBTOR_TAKEN(debtor_number=number, customer_id=owners[number]))

    def _mandate_problems(self, before: "Register") -> Iterator[Problem]:
        stored = [mandate for customer in before.customers.values() for mandate in customer.mandates]
        checks = MandateChecks(stored)
        places = ChainMap[str, str](self.mandate_places, self.places)  # type: ignore[arg-type]  # it is only read
        for customer_id, customer in self.customers.items():
            for mandate, cause in checks.problems(customer.mandates):
                under_it = (contract for contract in self.contracts_of(customer_id) if contract.mandate == mandate)
                yield Problem(_place(under_it, places, customer_id), cause)

    def _houses_abroad(self, before: "Register") -> Iterator[Problem]:
        for contract_id, contract in self.contracts.items():
            if contract.country != "DE" and not contract.supply_street and contract_id not in before.contracts:
                yield Problem(self.place_of(contract_id), _HOUSE_ABROAD())


def details_of(customer: Customer) -> dict[str, Any]:
    return {name: getattr(customer, name) for name in DETAILS}


def supplying(house: Address) -> dict[str, str]:
    """The fields of a contract that supplies this house."""
    return dict(zip(SUPPLY_ADDRESS, (house.street, house.postcode, house.city), strict=True))


def _place(contracts: Iterable[Contract], places: Mapping[str, str], customer_id: str) -> str:
    """The row of the first that came in one, else their customer."""
    rows = (places.get(contract.contract_id) for contract in contracts)
    return next(filter(None, rows), "") or CUSTOMER(customer_id=customer_id)


def _house(contract: Contract, stored: Contract | None, customer: Customer, is_at_home: bool) -> dict[str, str]:
    """A contract that supplied its customer's address gets that as its own once the customer moves away."""
    if contract.supply_street or stored is None:
        return {}
    is_corrected = is_at_home and customer.country == stored.country
    has_moved = stored.postal_address != customer.postal_address and not is_corrected
    return supplying(stored.supply_address) if stored.supply_street or has_moved else {}
