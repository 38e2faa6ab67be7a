"""What a supply contract agrees on: its sheet, capacity, meters and quantities, and how they change."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from itertools import combinations
from typing import Annotated, Literal, NamedTuple, Self, get_args

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from heatbill_contracts.charge import CAPACITY, HEAT, METER_SIZE
from heatbill_contracts.fields import YES_OR_NO, Entry
from heatbill_contracts.messages import Code
from heatbill_contracts.validation import MISSING
from heatbill_contracts.values import (
    ONE_DAY,
    Day,
    Id,
    Input,
    Name,
    Period,
    PositiveQuantity,
    Quantity,
    Signed,
)

MeterRole = Literal["main", "pool"]
HEAT_ROLES: tuple[str, ...] = get_args(MeterRole)
"""A meter with any other role counts water."""

END_BEFORE_START = Code("end_before_start", "the end, {end:date}, is before the start, {start:date}")
_CHANGES_DISAGREE = Code("changes_disagree", "two changes set different terms from {day:date}")
_BUILT_IN_NAME = Code("name_is_built_in", "{text:quoted} is what every contract has already; choose another name")
OTHER_QUANTITY = Code("quantity_repeated", "{name:quoted} has two values from the same day")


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
            raise ValueError(END_BEFORE_START(end=end, start=start))
        return end

    return AfterValidator(check)


OwnName = Annotated[Name, AfterValidator(_not_built_in)]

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
        return self.role not in HEAT_ROLES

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
