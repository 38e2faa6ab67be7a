"""What a bill must say about the utility's network. None of it is ever made up."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from heatbill_contracts.network import NetworkYear, Paragraph, Percent, Source, StatedYear, Year
from heatbill_contracts.values import Input, Period, Quantity
from heatbill_utility.keys import setting

STATUTORY_CO2_EUR_PER_T = {2021: 25, 2022: 30, 2023: 30, 2024: 45, 2025: 55, 2026: 60}  # § 4 CO2KostAufG, § 10 BEHG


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

    def degree_days_in(self, month: date) -> Decimal | None:
        measured = self.degree_days.get(month.year, [])
        return measured[month.month - 1] if month.month <= len(measured) else None

    def lacks(self, supplied: Period) -> list[str]:
        return [*self.lacking_notices(), *self.lacking_facts(supplied)]

    def lacking_notices(self) -> list[str]:
        return [setting("network", name) for name in ("advice", "complaints") if not getattr(self, name)]

    def lacking_facts(self, supplied: Period) -> list[str]:
        year, facts = self.facts_for(supplied)
        emits = 0 not in (facts.fuel_kwh_per_kwh, facts.co2_kg_per_fuel_kwh)
        return [
            *(setting("network", "years", year, name) for name in facts.missing()),
            *(setting("network", "co2_eur_per_t", unpriced) for unpriced in self._unpriced(supplied) if emits),
        ]

    def with_years(self, stated: Sequence[StatedYear]) -> "Network":
        facts = {entry.year: entry.facts for entry in stated if entry.facts}
        prices = {entry.year: entry.co2_eur_per_t for entry in stated if entry.co2_eur_per_t is not None}
        degree_days = {entry.year: entry.degree_days for entry in stated if entry.degree_days}
        overlaid = {
            "years": self.years | facts,
            "co2_eur_per_t": self.co2_eur_per_t | prices,
            "degree_days": self.degree_days | degree_days,
            "normal_degree_days": self.normal_degree_days or _stations_normal(stated),
        }
        return self.model_copy(update=overlaid)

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


def _stations_normal(stated: Sequence[StatedYear]) -> list[Decimal] | None:
    """Each month's long-term mean from the latest year that has one. None until all twelve are known."""
    normal: dict[int, Decimal] = {}
    for entry in sorted(stated, key=lambda entry: entry.year):
        normal |= entry.weather_station.normal_degree_days if entry.weather_station else {}
    return [normal[month] for month in sorted(normal)] if len(normal) == 12 else None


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
    levies="CO2-Preis und Umlagen stehen, soweit sie anfallen, in der Berechnung.",
    average_kwh={"Einfamilienhaus": 18_000, "Mehrfamilienhaus": 85_000},
)
