"""A year's facts for the bill, worked out from what the heating plant used and sold.

Every quantity is the utility's own. Only the factors are built in, and each is the law's.
"""

from decimal import Decimal
from typing import Literal, NamedTuple

from pydantic import Field

from heatbill_contracts.messages import Code
from heatbill_contracts.network import NetworkYear, Percent, Source, Year
from heatbill_contracts.problems import Problem, field, place, refuse
from heatbill_contracts.validation import MISSING
from heatbill_contracts.values import Input, PositiveQuantity, Quantity
from heatbill_language import GERMAN, _
from heatbill_pricing.rounding import rounded, whole

MainSource = Literal["wood_chips", "biogas", "geothermal"]
PeakFuel = Literal["oil", "gas", "lpg"]

YEARS = range(2023, 2027)
"""EBeV 2030 holds from 2023. The GEG was recast in 2026, and its factors for later years are not built in."""

_NO_FACTORS = Code("no_factors_for_year", "the law's factors are built in for {first} to {last}; enter the facts")
_TOO_LITTLE_FUEL = Code("less_fuel_than_output", "is less than the energy that was made of it; give it in kWh")
_TOO_LITTLE_HEAT = Code("too_little_heat_sold", "is only {kwh:number} kWh a connection; give it in kWh, not MWh")

_LEAST_KWH_A_CONNECTION = 500
_KWH_PER_GJ = 1000 / Decimal("3.6")
_LEVIES = _("We charge no further taxes, levies or duties separately.")
_AVERAGE_CUSTOMER = _("A connection in our network")


class Factors(NamedTuple):
    primary_energy: Decimal  # Anlage 4 GEG, the part that is not renewable
    greenhouse_g_per_kwh: int  # Anlage 9 Nr. 3 GEG


class FossilFuel(NamedTuple):
    """By Anlage 2 Teil 4 EBeV 2030, which § 3 (2) CO2KostAufG prescribes."""

    gj_per_unit: Decimal
    co2_t_per_gj: Decimal


_FACTORS = {
    "wood_chips": Factors(Decimal("0.2"), 20),
    "biogas": Factors(Decimal("1.1"), 140),
    "geothermal": Factors(Decimal(0), 0),
    "oil": Factors(Decimal("1.1"), 310),
    "gas": Factors(Decimal("1.1"), 240),
    "lpg": Factors(Decimal("1.1"), 270),
    "grid_power": Factors(Decimal("1.8"), 560),
    "displaced_power": Factors(Decimal("2.8"), 860),
}
_FOSSIL_FUELS: dict[PeakFuel, FossilFuel] = {
    "oil": FossilFuel(Decimal("0.000845") * Decimal("42.8"), Decimal("0.074")),  # a litre
    "gas": FossilFuel(Decimal("0.0032508"), Decimal("0.0558")),  # a kWh as billed, by gross calorific value
    "lpg": FossilFuel(Decimal("0.046"), Decimal("0.0655")),  # a kilogram
}
_NEEDED_FOR: dict[MainSource, tuple[str, ...]] = {
    "wood_chips": ("fuel_kwh",),
    "biogas": ("fuel_kwh", "generated_kwh"),
    "geothermal": (),
}


class PlantYear(Input):
    year: Year
    source: MainSource
    sold_kwh: PositiveQuantity = Field(description="The heat that all customers took.")
    connections: int = Field(ge=1, le=10_000_000)
    power_kwh: Quantity = Field(description="Bought from the grid, for pumps and plant.")
    fuel_kwh: PositiveQuantity | None = Field(default=None, description="Of wood chips or biogas, by net value.")
    generated_kwh: Quantity | None = Field(default=None, description="The power that the biogas plant made.")
    peak_fuel: PeakFuel | None = None
    peak_amount: PositiveQuantity | None = Field(default=None, description="Litres of oil, kWh of gas or kg of LPG.")
    peak_percent: Percent | None = Field(default=None, description="The peak boiler's share of the heat made.")

    @property
    def peak_kwh(self) -> Decimal:
        """By net calorific value."""
        if not (self.peak_fuel and self.peak_amount):
            return Decimal(0)
        return self.peak_amount * _FOSSIL_FUELS[self.peak_fuel].gj_per_unit * _KWH_PER_GJ


def facts_of(plant: PlantYear) -> NetworkYear:
    refuse(_missing(plant))
    refuse(_implausible(plant))
    renewable_percent = 100 - (plant.peak_percent or Decimal(0))
    used = [(kwh, _FACTORS[carrier]) for carrier, kwh in _energy_used(plant).items()]
    primary_kwh = sum((kwh * factors.primary_energy for kwh, factors in used), Decimal(0))
    greenhouse_g = sum((kwh * factors.greenhouse_g_per_kwh for kwh, factors in used), Decimal(0))
    least_factor = Decimal("0.3") - Decimal("0.001") * renewable_percent  # § 22 (3) GEG
    co2_t_per_gj = _FOSSIL_FUELS[plant.peak_fuel].co2_t_per_gj if plant.peak_fuel else Decimal(0)
    return NetworkYear(
        mix=_mix(plant, renewable_percent),
        greenhouse_gas_t=rounded(max(greenhouse_g, Decimal(0)), 1, over=1_000_000),
        primary_energy_factor=rounded(max(primary_kwh / plant.sold_kwh, least_factor), 2),
        renewable_percent=renewable_percent,
        fuel_kwh_per_kwh=rounded(plant.peak_kwh, 4, over=plant.sold_kwh).normalize(),
        co2_kg_per_fuel_kwh=(co2_t_per_gj * Decimal("3.6")).normalize(),
        levies=GERMAN.say(_LEVIES),
        average_kwh={GERMAN.say(_AVERAGE_CUSTOMER): whole(plant.sold_kwh, over=plant.connections)},
    )


def _energy_used(plant: PlantYear) -> dict[str, Decimal]:
    """§ 22 (2) GEG. The power that a biogas plant makes is credited, as displacing other power."""
    used: dict[str, Decimal] = {plant.source: plant.fuel_kwh or Decimal(0), "grid_power": plant.power_kwh}
    if plant.source == "biogas":
        used["displaced_power"] = -(plant.generated_kwh or Decimal(0))
    if plant.peak_fuel:
        used[plant.peak_fuel] = plant.peak_kwh
    return used


def _mix(plant: PlantYear, renewable_percent: Decimal) -> list[Source]:
    shares = [(plant.source, plant.source, renewable_percent), (plant.peak_fuel, "peak", 100 - renewable_percent)]
    return [
        Source(energy=GERMAN.term(carrier, "carrier"), technology=GERMAN.term(kind, "technology"), percent=percent)
        for carrier, kind, percent in shares
        if percent
    ]


def _missing(plant: PlantYear) -> list[Problem]:
    peak = ("peak_fuel", "peak_amount", "peak_percent")
    needed = (*_NEEDED_FOR[plant.source], *(peak if any(getattr(plant, name) for name in peak) else ()))
    return [Problem(place(field(name)), MISSING()) for name in needed if getattr(plant, name) is None]


def _implausible(plant: PlantYear) -> list[Problem]:
    """The slips are of the unit: MWh, tonnes or cubic metres in the place of kWh."""
    faults = {}
    if plant.year not in YEARS:
        faults["year"] = _NO_FACTORS(first=YEARS[0], last=YEARS[-1])
    if (average := whole(plant.sold_kwh, over=plant.connections)) < _LEAST_KWH_A_CONNECTION:
        faults["sold_kwh"] = _TOO_LITTLE_HEAT(kwh=average)
    generated_kwh = (plant.generated_kwh or 0) if plant.source == "biogas" else 0
    if plant.source != "geothermal" and (plant.fuel_kwh or 0) + plant.peak_kwh < plant.sold_kwh + generated_kwh:
        faults["fuel_kwh"] = _TOO_LITTLE_FUEL()
    return [Problem(place(field(name)), fault) for name, fault in faults.items()]
