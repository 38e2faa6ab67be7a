"""What a bill must say about the network, year by year."""

from decimal import Decimal
from typing import Annotated, Self

from pydantic import Field, StringConstraints, model_validator

from heatbill_contracts.messages import Code
from heatbill_contracts.values import Id, Input, Period, Quantity, Text

Year = Annotated[int, Field(ge=1900, le=2199)]
Percent = Annotated[Quantity, Field(le=100)]
Paragraph = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=1000)]

_MIX_NOT_WHOLE = Code("mix_not_whole", "the mix adds up to {percent:number} %, not 100 %")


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
        total = sum((source.percent for source in self.mix), Decimal(0))
        if self.mix and abs(total - 100) > Decimal("0.5"):  # published shares are rounded
            raise ValueError(_MIX_NOT_WHOLE(percent=total))
        return self


class WeatherStation(Input):
    """A station of the Deutscher Wetterdienst."""

    station_id: Id
    name: Text
    normal_degree_days: dict[Annotated[int, Field(ge=1, le=12)], Quantity] = Field(
        default={}, description="Its long-term means, by the month's number."
    )


class StatedYear(Input):
    """A year as the clerk has entered it. Each part that is given takes the place of the settings'."""

    year: Year
    facts: NetworkYear | None = None
    co2_eur_per_t: Quantity | None = None
    degree_days: list[Quantity] = Field(default=[], max_length=12, description="By month, January first.")
    weather_station: WeatherStation | None = Field(
        default=None, description="Where its degree days were uploaded from. Left out, it stays while there are any."
    )

    def concerns(self, days: Period) -> bool:
        """A bill also shows the year before its days."""
        return days.first_day.year - 1 <= self.year <= days.last_day.year
