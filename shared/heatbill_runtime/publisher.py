"""What a bill must say about the utility and its network. None of it is ever made up."""

from decimal import Decimal
from typing import Annotated, Self

from pydantic import Field, StringConstraints, model_validator

from heatbill_contracts.customers import Email
from heatbill_contracts.values import Id, Input, Period, Quantity, Text

Year = Annotated[int, Field(ge=1900, le=2199)]
Percent = Annotated[Quantity, Field(le=100)]
Paragraph = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=1000)]

STATUTORY_CO2_EUR_PER_T = {2021: 25, 2022: 30, 2023: 30, 2024: 45, 2025: 55, 2026: 60}  # § 4 CO2KostAufG, § 10 BEHG


class Letterhead(Input):
    street: Text
    postcode: Id
    city: Text
    phone: Text
    email: Email
    website: Text | None = None
    tax_number: Id | None = None
    vat_id: Id | None = None
    register_entry: Text | None = None


class Source(Input):
    energy: Text
    technology: Text
    percent: Percent


class NetworkYear(Input):
    """A calendar year's facts (§ 5 FFVAV, § 3 CO2KostAufG). A bill needs all but the last."""

    mix: list[Source] = Field(default=[], max_length=20)
    greenhouse_gas_t: Quantity | None = None
    primary_energy_factor: Quantity | None = None
    renewable_percent: Percent | None = None
    fuel_kwh_per_kwh: Quantity | None = None
    co2_kg_per_fuel_kwh: Quantity | None = None
    levies: Paragraph | None = None
    average_kwh: dict[Text, Annotated[int, Field(gt=0)]] = Field(default={}, max_length=10)
    guarantees_of_origin: Paragraph | None = None

    def missing(self) -> list[str]:
        return [name for name, value in self if value in (None, [], {}) and name != "guarantees_of_origin"]

    @model_validator(mode="after")
    def _mix_is_whole(self) -> Self:
        total = sum((each.percent for each in self.mix), Decimal(0))
        if self.mix and abs(total - 100) > Decimal("0.5"):  # published shares are rounded
            raise ValueError(f"the mix adds up to {total} %, not 100 %")
        return self


class Network(Input):
    advice: list[Paragraph] = Field(default=[], max_length=10)
    complaints: Paragraph | None = None
    remote_meters: Paragraph | None = None
    years: dict[Year, NetworkYear] = {}
    co2_eur_per_t: dict[Year, Quantity] = {}
    degree_days: dict[Year, Annotated[list[Quantity], Field(max_length=12)]] = {}
    normal_degree_days: Annotated[list[Quantity], Field(min_length=12, max_length=12)] | None = None
    hot_water_percent: Percent = Decimal(0)

    def facts_for(self, supplied: Period) -> tuple[int, NetworkYear]:
        """Of the year in which the supply ends. Until those are known, the year before stands in."""
        year = supplied.last_day.year
        if year not in self.years and year - 1 in self.years:
            year -= 1
        return year, self.years.get(year, NetworkYear())

    def co2_price(self, year: int) -> Decimal | None:
        """EUR a tonne. There was none before 2021."""
        statutory = 0 if year < min(STATUTORY_CO2_EUR_PER_T) else STATUTORY_CO2_EUR_PER_T.get(year)
        return self.co2_eur_per_t.get(year, None if statutory is None else Decimal(statutory))

    def lacks(self, supplied: Period) -> list[str]:
        year, facts = self.facts_for(supplied)
        emits = 0 not in (facts.fuel_kwh_per_kwh, facts.co2_kg_per_fuel_kwh)
        return [
            *(f"network.{name}" for name in ("advice", "complaints") if not getattr(self, name)),
            *(f"network.years.{year}.{name}" for name in facts.missing()),
            *(f"network.co2_eur_per_t.{each}" for each in self._unpriced(supplied) if emits),
        ]

    def with_samples(self, supplied: Period) -> "Network":
        """Sample facts in the place of what these days lack."""
        year, facts = self.facts_for(supplied)
        prices = dict.fromkeys(self._unpriced(supplied), self.co2_price(max(STATUTORY_CO2_EUR_PER_T)))
        filled = {
            "advice": self.advice or ["Energieberatung Musterstadt, www.energieberatung.example"],
            "complaints": self.complaints or "Schlichtungsstelle Musterstadt, www.schlichtung.example",
            "years": {year: facts.model_copy(update={name: getattr(_SAMPLE_YEAR, name) for name in facts.missing()})},
            "co2_eur_per_t": self.co2_eur_per_t | prices,
        }
        return self.model_copy(update=filled)

    def _unpriced(self, supplied: Period) -> list[int]:
        years = range(supplied.first_day.year, supplied.last_day.year + 1)
        return [year for year in years if self.co2_price(year) is None]


_SAMPLE_YEAR = NetworkYear(
    mix=[
        Source(energy="Erdwärme", technology="Tiefengeothermie", percent=Decimal(85)),
        Source(energy="Erdgas", technology="Spitzenlastkessel", percent=Decimal(15)),
    ],
    greenhouse_gas_t=Decimal(1600),
    primary_energy_factor=Decimal("0.32"),
    renewable_percent=Decimal(85),
    fuel_kwh_per_kwh=Decimal("0.2"),
    co2_kg_per_fuel_kwh=Decimal("0.201"),
    levies="Außer der Umsatzsteuer und dem CO2-Preis fallen keine an.",
    average_kwh={"Einfamilienhaus": 18_000, "Mehrfamilienhaus": 85_000},
)
SAMPLE_LETTERHEAD = Letterhead(
    street="Musterstraße 1",
    postcode="12345",
    city="Musterstadt",
    phone="01234 5678",
    email="service@musterwaerme.example",
    vat_id="DE123456789",
)
