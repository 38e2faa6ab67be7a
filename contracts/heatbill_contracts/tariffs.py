"""The events of the tariffs service."""

from datetime import date
from typing import Literal

from pydantic import Field, field_validator

from heatbill_contracts.event import Event
from heatbill_contracts.periods import Closing
from heatbill_contracts.prices import PriceVersion
from heatbill_contracts.values import Day, Id, Input, Quantity


class VatRate(Input):
    """The VAT on heat from the first of a month until the next rate."""

    valid_from: Day
    percent: Quantity = Field(lt=100)

    @field_validator("valid_from")
    @classmethod
    def _starts_a_month(cls, day: date) -> date:
        if day.day != 1:
            raise ValueError(f"a VAT rate starts on the first of a month, not on {day}")
        return day


class SheetPublished(Event):
    """A version of a price sheet was stored. It never changes."""

    type: Literal["sheet.published"] = "sheet.published"
    sheet_id: Id
    sequence: int = Field(description="Of two versions that overlap, the lower was withdrawn.")
    prices: PriceVersion

    @property
    def key(self) -> str:
        return self.sheet_id


class PricesFixed(Event):
    """The prices and VAT rates at which a closing is billed."""

    type: Literal["prices.fixed"] = "prices.fixed"
    closing: Closing
    sheets: dict[Id, list[PriceVersion]] = Field(
        description="For each sheet, the versions that touch the period and the newest one, oldest first."
    )
    vat_rates: list[VatRate]
