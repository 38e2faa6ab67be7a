"""Supply contracts, and the events of the customers service. What a contract is made of can be imported here too."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from heatbill_contracts.event import Event, TwoVersionEvent
from heatbill_contracts.fields import EUROS, Entry
from heatbill_contracts.parties import Address as Address
from heatbill_contracts.parties import Country as Country
from heatbill_contracts.parties import Customer as Customer
from heatbill_contracts.parties import CustomerRecord as CustomerRecord
from heatbill_contracts.parties import Email as Email
from heatbill_contracts.parties import LeitwegId as LeitwegId
from heatbill_contracts.periods import Closing
from heatbill_contracts.sepa import DebitedMandate, Mandate
from heatbill_contracts.terms import OTHER_QUANTITY as OTHER_QUANTITY
from heatbill_contracts.terms import ROLE_WORDS as ROLE_WORDS
from heatbill_contracts.terms import Change as Change
from heatbill_contracts.terms import ContractQuantity as ContractQuantity
from heatbill_contracts.terms import Meter as Meter
from heatbill_contracts.terms import MeterRole as MeterRole
from heatbill_contracts.terms import OwnName as OwnName
from heatbill_contracts.terms import OwnPrice as OwnPrice
from heatbill_contracts.terms import Terms as Terms
from heatbill_contracts.terms import TermsOfDay as TermsOfDay
from heatbill_contracts.values import (
    Id,
    Input,
    Period,
    PositiveAmount,
    PositiveQuantity,
    Text,
)


def _of_supply_address(part: str) -> Entry:
    also = [f"Lieferstelle {part}", f"Lieferadresse {part}", f"Abnahmestelle {part}", f"Objekt {part}", f"Liefer{part}"]
    return Entry(f"{part} der Lieferstelle", also=[*also, f"{part} Lieferstelle"], section="house", of_house=True)


_CUSTOMER_GROUP = Entry("Kundengruppe", also=["Verbrauchergruppe", "Gebäudeart", "Gebäudetyp"], of_house=True)


class Contract(Terms, Customer, Input):
    """One supplied building, with its customer as that stands now."""

    contract_id: Annotated[Id, Entry("Vertragsnummer", also=["Vertrag", "Vertragsnr"], section="house")]
    supply_street: Annotated[Text | None, _of_supply_address("Straße")] = Field(
        default=None, description="Left out, a new contract supplies its customer's address, and a known one stays."
    )
    supply_postcode: Annotated[Id | None, _of_supply_address("PLZ")] = None
    supply_city: Annotated[Text | None, _of_supply_address("Ort")] = None
    meters: list[Meter] = Field(default=[], max_length=50)
    mandate: Mandate | None = Field(default=None, description="Of its customer's, the one that it is collected under.")
    max_return_c: Annotated[PositiveQuantity | None, Entry("Rücklauftemperatur", marks=["°C"], of_house=True)] = Field(
        default=None, description="The agreed return temperature."
    )
    instalment: Annotated[PositiveAmount | None, Entry("Abschlag", marks=EUROS)] = Field(
        default=None, description="The instalment until the first bill."
    )
    expected_kwh: Annotated[PositiveQuantity | None, Entry("Erwarteter Verbrauch", marks=["kWh"])] = Field(
        default=None, description="A year's heat, to work it out from."
    )
    customer_group: Annotated[Text | None, _CUSTOMER_GROUP] = Field(
        default=None, description="Such as Einfamilienhaus. It names the network's average that a bill compares with."
    )

    def mandate_on(self, day: date) -> Mandate | None:
        mandate = self.mandate
        return mandate if mandate and mandate.signed_on <= day <= (mandate.ends_on or date.max) else None

    @property
    def debited_mandate(self) -> DebitedMandate | None:
        """A consumer's IBAN is left out, so that it does not travel with every bill."""
        if self.mandate is None:
            return None
        return DebitedMandate(mandate_id=self.mandate.mandate_id, iban=self.mandate.iban if self.is_business else None)

    @property
    def needs_version_2(self) -> bool:
        """Whether it has terms that change an amount, and that version 1 of its events cannot carry."""
        if self.quantities or self.billed_every or self.instalments_every:
            return True
        if self.changes and any(change.price_sheet or change.own_prices is not None for change in self.changes):
            return True
        if self.own_prices and min(self.own_prices.values()) < 0:
            return True
        return any(meter.is_water for meter in self.meters)

    @property
    def customer_number(self) -> str:
        return self.customer_id or self.contract_id

    @property
    def customer(self) -> Customer:
        return Customer.model_validate(vars(self) | {"customer_id": self.customer_number}, extra="ignore")

    @property
    def supply_address(self) -> Address:
        return Address(
            street=self.supply_street or self.street,
            postcode=self.supply_postcode or self.postcode,
            city=self.supply_city or self.city,
        )


class CustomerRecorded(Event):
    """A customer was added or changed."""

    type: Literal["customer.recorded"] = "customer.recorded"
    revision: int = Field(ge=1, lt=2**31, description="The highest is the customer as it stands.")
    customer: Customer
    mandates: list[Mandate] = []

    @property
    def key(self) -> str:
        return self.customer.customer_id or super().key


class ContractRecorded(TwoVersionEvent):
    """A contract was added or changed."""

    type: Literal["contract.recorded"] = "contract.recorded"
    revision: int = Field(ge=1, lt=2**31, description="The highest is the contract as it stands.")
    contract: Contract

    @property
    def contract_id(self) -> str:
        return self.contract.contract_id

    @property
    def needs_version_2(self) -> bool:
        return self.contract.needs_version_2


class SettlementRequested(TwoVersionEvent):
    """A contract was supplied in a closed period, and needs a bill."""

    type: Literal["settlement.requested"] = "settlement.requested"
    closing: Closing
    contract: Contract
    supplied: Period
    customer_contracts: int = Field(
        default=1, ge=1, lt=2**31, description="How many of this customer's contracts the closing requests."
    )

    @property
    def contract_id(self) -> str:
        return self.contract.contract_id

    @property
    def needs_version_2(self) -> bool:
        return self.contract.needs_version_2


class SettlementsCounted(Event):
    """How many settlements a closing requested, so that billing knows when it is done."""

    type: Literal["settlements.counted"] = "settlements.counted"
    closing: Closing
    requested: int = Field(ge=0, lt=2**31)
    everyone: bool = Field(description="False if the closing named its contracts.")
    not_supplied: list[Id] = Field(default=[], description="Named contracts with no supplied day in the period.")
    not_due: int = Field(default=0, ge=0, lt=2**31, description="Supplied, but left to a longer period's closing.")
