"""Customers, their supply contracts, and the events of the customers service."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from itertools import combinations
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from heatbill_contracts.charge import CAPACITY, HEAT, METER_SIZE
from heatbill_contracts.event import Event, TwoVersionEvent
from heatbill_contracts.fields import EUROS, YES_OR_NO, Entry
from heatbill_contracts.messages import Code
from heatbill_contracts.periods import Closing
from heatbill_contracts.sepa import Mandate
from heatbill_contracts.validation import MISSING
from heatbill_contracts.values import (
    ONE_DAY,
    Day,
    Id,
    Input,
    Name,
    Period,
    PositiveAmount,
    PositiveQuantity,
    Quantity,
    Signed,
    Text,
    Value,
)

MeterRole = Literal["main", "pool"]

_NO_EMAIL = Code("not_one_email_address", "{text:quoted} is not one e-mail address")
_NO_LEITWEG_ID = Code(
    "not_a_leitweg_id", "{text:quoted} is not a Leitweg-ID, which is written like 04011000-1234512345-06"
)
_LEITWEG_CHECK_DIGITS = Code("leitweg_id_check_digits", "{text:quoted} is not a Leitweg-ID: its check digits are wrong")
_NO_COUNTRY_CODE = Code("not_a_country_code", "{text:quoted} is not a country's code, such as DE or AT")
_END_BEFORE_START = Code("end_before_start", "the end, {end:date}, is before the start, {start:date}")
_CHANGES_DISAGREE = Code("changes_disagree", "two changes set different terms from {day:date}")
_BUILT_IN_NAME = Code("name_is_built_in", "{text:quoted} is what every contract has already; choose another name")
OTHER_QUANTITY = Code("quantity_repeated", "{name:quoted} has two values from the same day")

_ADDRESS = re.compile(r'[^\s@,;:<>"]+@[^\s@,;:<>"]+\.\w+')


def _one_address(text: str) -> str:
    if not _ADDRESS.fullmatch(text):
        raise ValueError(_NO_EMAIL(text=text))
    return text


def _leitweg_id(text: str) -> str:
    if not re.fullmatch(r"[0-9]{2,12}(-[A-Za-z0-9]{1,30})?-[0-9]{2}", text):
        raise ValueError(_NO_LEITWEG_ID(text=text))
    if int("".join(str(int(sign, 36)) for sign in text.replace("-", ""))) % 97 != 1:  # ISO 7064
        raise ValueError(_LEITWEG_CHECK_DIGITS(text=text))
    return text


def _country_code(text: str) -> str:
    if not re.fullmatch(r"[A-Z]{2}", text):
        raise ValueError(_NO_COUNTRY_CODE(text=text))
    return text


def _not_built_in(name: str) -> str:
    if name in (HEAT, CAPACITY, METER_SIZE):
        raise ValueError(_BUILT_IN_NAME(text=name))
    return name


def _needed_from_the_start(price: Decimal | None, row: ValidationInfo) -> Decimal | None:
    if price is None and row.data.get("valid_from", date.min) is None:
        raise ValueError(MISSING())
    return price


def _not_before(start_field: str) -> AfterValidator:
    def check(end: date | None, row: ValidationInfo) -> date | None:
        start = row.data.get(start_field)
        if start and end and end < start:
            raise ValueError(_END_BEFORE_START(end=end, start=start))
        return end

    return AfterValidator(check)


Email = Annotated[Text, AfterValidator(_one_address)]
Country = Annotated[str, AfterValidator(_country_code)]
"""ISO 3166."""
LeitwegId = Annotated[Id, AfterValidator(_leitweg_id)]
OwnName = Annotated[Name, AfterValidator(_not_built_in)]

_CUSTOMER_ID = Entry("Kundennummer", also=["Kundennr", "Kd-Nr"], section="customer")
_CAPACITY = Entry("Anschlussleistung", also=["Leistung"], marks=["kW"], of_house=True)
_VALID_FROM = Entry("Gültig ab")
_PRICE_SHEET = Entry("Preisblatt", kind="price_sheet", of_house=True)
ROLE_WORDS = {
    **dict.fromkeys(["haupt", "hauptzähler", "wärme", "wärmezähler", "wärmemengenzähler"], "main"),
    **dict.fromkeys(["schwimmbad", "schwimmbadzähler", "poolzähler"], "pool"),
    **dict.fromkeys(["warmwasser", "warmwasserzähler", "hot water"], "hot_water"),
    **dict.fromkeys(["heizwasser", "heizwasserzähler", "heating water"], "heating_water"),
}
_ROLE = Entry("Rolle", also=["Art"], marks=["main/pool"], kind="open_choice", words=ROLE_WORDS, terms="meter_role")
_CADENCE_WORDS = {
    **dict.fromkeys(["monat", "monatlich", "monthly"], "month"),
    **dict.fromkeys(["quartal", "quartalsweise", "vierteljahr", "vierteljährlich", "quarterly"], "quarter"),
    **dict.fromkeys(["jahr", "jährlich", "yearly"], "year"),
    **dict.fromkeys(["nie", "kein", "keine", "keiner", "none"], "never"),
}
_BILLED_EVERY = Entry("Abrechnungsturnus", also=["Abrechnung"], of_house=True, words=_CADENCE_WORDS, terms="cadence")
_INSTALMENTS_EVERY = Entry("Abschlagsturnus", of_house=True, words=_CADENCE_WORDS, terms="cadence")


class Address(Value):
    street: Text
    postcode: Id
    city: Text

    def __str__(self) -> str:
        return f"{self.street}, {self.postcode} {self.city}"


class Customer(Value):
    """Who pays, and where letters go."""

    customer_id: Annotated[Id | None, _CUSTOMER_ID] = Field(
        default=None, description="The customer's number. Left out: the contract's id."
    )
    salutation: Annotated[Text | None, Entry("Anrede", section="customer")] = Field(
        default=None, description="Such as Frau, Herr, Familie or Firma."
    )
    name: Annotated[Text, Entry("Name", section="customer")]
    care_of: Annotated[Text | None, Entry("c/o", also=["Adresszusatz", "Zu Händen"], section="more")] = None
    street: Annotated[Text, Entry("Straße", section="customer")]
    postcode: Annotated[Id, Entry("PLZ", also=["Postleitzahl"], section="customer")]
    city: Annotated[Text, Entry("Ort", section="customer")]
    country: Annotated[Country, Entry("Land", kind="country", section="more")] = Field(
        default="DE", description="ISO 3166, such as AT."
    )
    email: Annotated[Email | None, Entry("E-Mail", also=["E-Mail-Adresse"], kind="email", section="customer")] = None
    e_bills: Annotated[
        bool, Entry("Rechnung per E-Mail", also=["Rechnungen per E-Mail"], marks=YES_OR_NO, section="customer")
    ] = Field(default=True, description="Consent to bills and letters by e-mail. False: they go by post.")
    debtor_number: Annotated[
        int | None, Entry("Debitorennummer", also=["Debitor", "Debitorennr", "Debitorenkonto"], section="more")
    ] = Field(
        default=None, ge=1, le=999_999_999, description="The account in the books, such as 10234. Left out: counted."
    )
    consumer: Annotated[bool, Entry("Verbraucher", marks=YES_OR_NO, section="customer")] = Field(
        description="A private person (Verbraucher, § 13 BGB)."
    )
    leitweg_id: Annotated[LeitwegId | None, Entry("Leitweg-ID", section="more")] = Field(
        default=None, description="A public body's routing id. It gets an XRechnung."
    )

    @property
    def postal_address(self) -> Address:
        return Address(street=self.street, postcode=self.postcode, city=self.city)

    def is_same_as(self, other: "Customer") -> bool:
        """A corrected name or a new e-mail address is the same person. Both at once are another."""
        return self.name == other.name or (self.email is not None and self.email.lower() == (other.email or "").lower())


class CustomerRecord(Customer, Input):
    """A customer as the customers service keeps them."""

    customer_id: Annotated[Id, _CUSTOMER_ID]
    mandates: list[Mandate] = Field(default=[], description="Each contract is collected under one.")

    def mandate(self, mandate_id: str) -> Mandate | None:
        return next((mandate for mandate in self.mandates if mandate.mandate_id == mandate_id), None)

    def with_mandate(self, mandate: Mandate) -> Self:
        """It takes the place of one with its id."""
        by_id = {known.mandate_id: known for known in (*self.mandates, mandate)}
        return self.model_copy(update={"mandates": list(by_id.values())})


class Meter(Input):
    """A meter's time at one contract. Both days mean the end of that day."""

    meter_id: Annotated[Id, Entry("Zählernummer", also=["Zähler", "Zählernr"])]
    role: Annotated[OwnName, _ROLE] = Field(
        default="main", description="main or pool for heat. Any other is a water meter, and names what it counts."
    )
    installed_on: Annotated[Day | None, Entry("Einbaudatum", also=["Einbau"])] = None
    removed_on: Annotated[Day | None, _not_before("installed_on"), Entry("Ausbaudatum", also=["Ausbau"])] = None
    wraps_at_kwh: Annotated[PositiveQuantity | None, Entry("Überlauf", marks=["kWh", "m³", "m3"])] = Field(
        default=None, description="Where the register restarts at 0. In m³ for a water meter."
    )

    @property
    def is_water(self) -> bool:
        return self.role not in ("main", "pool")

    def serves_in(self, first_day: date, last_day: date) -> tuple[date, date] | None:
        """The first and the last of these days that the meter counts for the contract, if any."""
        first_day = max(first_day, self.installed_on + ONE_DAY) if self.installed_on else first_day
        last_day = min(last_day, self.removed_on or date.max)
        return (first_day, last_day) if first_day <= last_day else None


class Change(Input):
    """New terms from a day on. What is left out stays as it was."""

    valid_from: Annotated[Day, _VALID_FROM]
    capacity_kw: Annotated[PositiveQuantity | None, _CAPACITY] = None
    emergency_supply: Annotated[bool | None, Entry("Notversorgung", marks=YES_OR_NO)] = None
    price_sheet: Annotated[Id | None, _PRICE_SHEET] = Field(
        default=None, description="Own prices end with the sheet that they were for."
    )
    own_prices: dict[Id, Signed] | None = Field(default=None, max_length=50, description="All of them. Empty: none.")

    def contradicts(self, other: "Change") -> bool:
        pairs = ((mine, getattr(other, name)) for name, mine in self if name != "valid_from")
        return self.valid_from == other.valid_from and any(None not in pair and pair[0] != pair[1] for pair in pairs)


class OwnPrice(Input):
    """An own base price, as a row. One with a day and no price ends it."""

    key: Annotated[Id, Entry("Position", label="price_key")]
    valid_from: Annotated[Day | None, _VALID_FROM] = None
    base_price: Annotated[Signed | None, AfterValidator(_needed_from_the_start), Entry("Basispreis")] = Field(
        default=None, validate_default=True
    )


class ContractQuantity(Input):
    """What a sheet's charge multiplies or asks about: a flow, an area, dwellings, a membership."""

    name: Annotated[OwnName, Entry("Bezeichnung", also=["Merkmal", "Größe"], kind="open_choice", label="quantity_name")]
    value: Annotated[Quantity, Entry("Wert", also=["Menge", "Anzahl"], yes_is_one=True)]
    valid_from: Annotated[Day | None, _VALID_FROM] = Field(default=None, description="Left out: from the start.")


class TermsOfDay(NamedTuple):
    price_sheet: str
    capacity_kw: Decimal
    emergency_supply: bool
    own_prices: Mapping[str, Decimal]
    quantities: Mapping[str, Decimal]


class Terms(Input):
    """All that pricing needs to know of a contract."""

    price_sheet: Annotated[Id, _PRICE_SHEET]
    capacity_kw: Annotated[PositiveQuantity, _CAPACITY]
    meter_size: Annotated[PositiveQuantity | None, Entry("Zählergröße", marks=["Qp", "qp", "m³/h"], of_house=True)] = (
        Field(default=None, description="Nominal flow Qp, in m³/h.")
    )
    signed_on: Annotated[Day | None, Entry("Vertragsdatum")] = None
    starts_on: Annotated[Day, Entry("Lieferbeginn")]
    ends_on: Annotated[Day | None, _not_before("starts_on"), Entry("Lieferende")] = None
    changes: list[Change] = Field(default=[], max_length=100)
    own_prices: dict[Id, Signed] = Field(
        default={}, max_length=50, description="The contract's own base prices, by key such as `energy.1`."
    )
    quantities: list[ContractQuantity] = Field(default=[], max_length=200)
    billed_every: Annotated[Literal["month", "quarter", "year"] | None, _BILLED_EVERY] = Field(
        default=None, description="Left out, every closing takes the contract."
    )
    instalments_every: Annotated[Literal["month", "quarter", "never"] | None, _INSTALMENTS_EVERY] = Field(
        default=None, description="Left out: every month, unless it is billed more often than yearly."
    )

    @property
    def change_days(self) -> set[date]:
        """The days from which other terms may hold."""
        dated: list[Change | ContractQuantity] = [*self.changes, *self.quantities]
        return {entry.valid_from for entry in dated if entry.valid_from}

    @property
    def price_sheets(self) -> set[str]:
        """All that it is, was or will be on."""
        return {self.price_sheet, *(change.price_sheet for change in self.changes if change.price_sheet)}

    def on(self, day: date) -> TermsOfDay:
        if not (self.changes or self.quantities):
            return TermsOfDay(self.price_sheet, self.capacity_kw, False, self.own_prices, {})
        price_sheet, capacity_kw, emergency_supply, own_prices = (
            self.price_sheet,
            self.capacity_kw,
            False,
            self.own_prices,
        )
        # Within a day the sheet changes first, so that it ends the old own prices and not the new.
        for change in sorted(self.changes, key=lambda change: (change.valid_from, change.price_sheet is None)):
            if change.valid_from > day:
                break
            if change.price_sheet and change.price_sheet != price_sheet:
                price_sheet, own_prices = change.price_sheet, {}
            if change.own_prices is not None:
                own_prices = change.own_prices
            if change.emergency_supply is not None:
                emergency_supply = change.emergency_supply
            capacity_kw = change.capacity_kw or capacity_kw
        begun = (quantity for quantity in self.quantities if (quantity.valid_from or day) <= day)
        in_order = sorted(begun, key=lambda quantity: quantity.valid_from or date.min)
        quantities = {quantity.name: quantity.value for quantity in in_order}
        return TermsOfDay(price_sheet, capacity_kw, emergency_supply, own_prices, quantities)

    def supplied_in(self, period: Period) -> Period | None:
        if type(period) is Period and self.starts_on <= period.first_day and self.ends_on is None:
            return period
        first_day = max(self.starts_on, period.first_day)
        last_day = min(self.ends_on or date.max, period.last_day)
        return Period(first_day=first_day, last_day=last_day) if first_day <= last_day else None

    @model_validator(mode="after")
    def _changes_agree(self) -> Self:
        for one, other in combinations(self.changes, 2):
            if one.contradicts(other):
                raise ValueError(_CHANGES_DISAGREE(day=one.valid_from))
        return self

    @field_validator("quantities")
    @classmethod
    def _one_value_a_day(cls, quantities: list[ContractQuantity]) -> list[ContractQuantity]:
        values: dict[tuple[str, date | None], Decimal] = {}
        for quantity in quantities:
            if values.setdefault((quantity.name, quantity.valid_from), quantity.value) != quantity.value:
                raise ValueError(OTHER_QUANTITY(name=quantity.name))
        return quantities


def _of_supply_address(part: str) -> Entry:
    also = [f"Lieferstelle {part}", f"Lieferadresse {part}", f"Abnahmestelle {part}", f"Objekt {part}", f"Liefer{part}"]
    return Entry(f"{part} der Lieferstelle", also=[*also, f"{part} Lieferstelle"], section="house", of_house=True)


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

    def has_meter(self, meter_id: str) -> bool:
        return any(meter.meter_id == meter_id for meter in self.meters)

    def mandate_on(self, day: date) -> Mandate | None:
        mandate = self.mandate
        return mandate if mandate and mandate.signed_on <= day <= (mandate.ends_on or date.max) else None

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
