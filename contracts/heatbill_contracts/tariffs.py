"""The events of the tariffs service."""

from datetime import date
from typing import Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from heatbill_contracts.event import Event, TwoVersionEvent
from heatbill_contracts.indices import Adjustment
from heatbill_contracts.messages import Code
from heatbill_contracts.network import StatedYear
from heatbill_contracts.periods import Closing
from heatbill_contracts.prices import Component, PriceVersion
from heatbill_contracts.values import ONE_DAY, Day, Id, Input, Quantity, Signed, Text, Value

_VAT_RATE_STARTS_MID_MONTH = Code(
    "vat_rate_starts_mid_month", "a VAT rate starts on the first of a month, not on {day:date}"
)
_BASE_RATE_STARTS_MID_HALF_YEAR = Code(
    "base_rate_starts_mid_half_year", "a base rate starts on 1 January or 1 July, not on {day:date}"
)
_BASE_RATE_IMPLAUSIBLE = Code("base_rate_implausible", "{percent:number} % is not a plausible base rate")


class VatRate(Input):
    """The VAT on heat from the first of a month until the next rate."""

    valid_from: Day
    percent: Quantity = Field(lt=100)

    @field_validator("valid_from")
    @classmethod
    def _starts_a_month(cls, day: date) -> date:
        if day.day != 1:
            raise ValueError(_VAT_RATE_STARTS_MID_MONTH(day=day))
        return day


class BaseRate(Input):
    """The Bundesbank's base rate (Basiszinssatz, § 247 BGB) for one half-year."""

    valid_from: Day
    percent: Signed

    @model_validator(mode="after")
    def _is_plausible(self) -> Self:
        if (self.valid_from.month, self.valid_from.day) not in ((1, 1), (7, 1)):
            raise ValueError(_BASE_RATE_STARTS_MID_HALF_YEAR(day=self.valid_from))
        if not -5 <= self.percent <= 20:
            raise ValueError(_BASE_RATE_IMPLAUSIBLE(percent=self.percent))
        return self


class BaseRateAdded(Event):
    """A half-year's base rate was stored, or corrected."""

    type: Literal["base_rate.added"] = "base_rate.added"
    sequence: int = Field(description="The highest for a half-year holds.")
    rate: BaseRate


class VatRateAdded(Event):
    """A VAT rate was stored."""

    type: Literal["vat_rate.added"] = "vat_rate.added"
    rate: VatRate


def _is_beyond_version_1(prices: PriceVersion) -> bool:
    """Version 1 has the short forms alone, always with an energy price, for whole months, and counts years by days."""
    return (
        any(owner.charges for owner in prices.by_tariff().values())
        or not prices.energy
        or prices.yearly_prices != "days"
        or prices.valid_from.day != 1
        or (prices.valid_to + ONE_DAY).day != 1
        or not prices.factors.keys() <= set(get_args(Component))
    )


class PriceNotice(Value):
    """What the customers' notices say beside the new prices."""

    previous: PriceVersion | None = Field(description="The prices before, without connection costs.")
    vat_percent: Quantity = Field(description="On heat, on the new prices' first day.")
    reason: Text | None = Field(default=None, description="The utility's own sentence, such as on a members' vote.")


class SheetPublished(TwoVersionEvent):
    """A version of a price sheet was stored. It never changes."""

    type: Literal["sheet.published"] = "sheet.published"
    sheet_id: Id
    sequence: int = Field(description="Of two versions that overlap, the lower was withdrawn.")
    prices: PriceVersion
    announced_on: Day | None = Field(
        default=None, description="The date of the customers' notices. None: they get none."
    )
    notice: PriceNotice | None = Field(default=None, description="None: only an adjustment is told, in net prices.")

    @property
    def key(self) -> str:
        return self.sheet_id

    @property
    def needs_version_2(self) -> bool:
        return _is_beyond_version_1(self.prices)


class PricesProposed(Event):
    """The indices for a sheet's next adjustment are complete. The prices wait for a person to publish them."""

    type: Literal["prices.proposed"] = "prices.proposed"
    sheet_id: Id
    proposal: int
    adjustment: Adjustment

    @property
    def key(self) -> str:
        return self.sheet_id


class PricesFixed(TwoVersionEvent):
    """The prices and VAT rates at which a closing is billed."""

    type: Literal["prices.fixed"] = "prices.fixed"
    closing: Closing
    sheets: dict[Id, list[PriceVersion]] = Field(
        description="For each sheet, the versions of the twelve months up to the last billed day, those of the period "
        "and the newest one, oldest first."
    )
    vat_rates: list[VatRate]
    network_years: list[StatedYear] = Field(default=[], description="Of the period's years and the year before.")

    @property
    def needs_version_2(self) -> bool:
        return any(_is_beyond_version_1(prices) for versions in self.sheets.values() for prices in versions)

    @property
    def key(self) -> str:
        """One key, so that closings stay in order."""
        return "closings"
