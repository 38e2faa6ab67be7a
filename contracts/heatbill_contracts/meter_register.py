"""What the meter register knows of a meter as a device, whichever contracts it serves."""

import re
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from heatbill_contracts.fields import YES_OR_NO, Entry
from heatbill_contracts.messages import Code
from heatbill_contracts.terms import END_BEFORE_START
from heatbill_contracts.values import Day, Id, Input, PositiveQuantity, Text

CALIBRATION_YEARS = 6
"""For heat and water meters alike, since November 2021 (Anlage 7 MessEV)."""

Purpose = Literal["supply", "feed_in", "own_use"]
"""A meter counts a customer's supply, the heat that enters the network, or what the utility itself draws from it."""

_NO_YEAR = Code("not_a_calibration_year", "{text:quoted} is not a year; write it like 2024 or M24")
_ENDS_BEFORE_CALIBRATION = Code(
    "calibration_ends_before_it_starts", "a calibration of {calibrated_in} cannot end in {calibrated_through}"
)

_MARK, _DAY_AND_MONTH = r"(?:DE-|CE ?)?M ?", r"(?:\d\d?[./] ?){1,2}"
_WRITTEN_YEAR = re.compile(
    rf"(?:{_MARK}|{_DAY_AND_MONTH})?(\d\d|\d\d\d\d)|(\d\d\d\d)(?:-\d\d-\d\d|[.,]0+)", re.IGNORECASE
)


def _as_year(written: object) -> object:
    """From 2024, the mark M24 on the meter, 12/2024 or a date. Only the year counts (§ 34 (2) MessEV)."""
    if isinstance(written, date):
        return written.year
    if not isinstance(written, str):
        return written
    if not (found := _WRITTEN_YEAR.fullmatch(written.strip())):
        raise ValueError(_NO_YEAR(text=written))
    year = int(found[1] or found[2])
    return year if year >= 100 else year + (2000 if year < 70 else 1900)


CalibrationYear = Annotated[int, Field(ge=1970, le=2150), BeforeValidator(_as_year)]

_METER_ID = Entry("Zählernummer", also=["Zähler", "Zählernr", "Seriennummer", "Gerätenummer", "Meter number"])
_SIZE = Entry("Zählergröße", also=["Größe", "Nenndurchfluss", "Qp", "Qn"], marks=["Qp", "qp", "Qn", "m³/h"])
_CALIBRATED_IN = Entry("Eichjahr", also=["Eichung", "Eichdatum", "Geeicht", "Geeicht am", "Year of calibration"])
_CALIBRATED_THROUGH = Entry(
    "Geeicht bis", also=["Eichfrist", "Eichfrist bis", "Eichung bis", "Eichablauf", "Eichgültigkeit", "Eichende"]
)
_REMOTE = Entry("Fernablesbar", also=["Fernauslesbar", "Fernablesung", "Fernauslesung", "Funk"], marks=YES_OR_NO)
_PURPOSE_WORDS = {
    **dict.fromkeys(["kunde", "kundenzähler", "lieferung", "customer"], "supply"),
    **dict.fromkeys(["einspeisung", "einspeisezähler", "netzeinspeisung", "feed-in"], "feed_in"),
    **dict.fromkeys(["eigenverbrauch", "eigenbedarf", "own use"], "own_use"),
}


class MeterRecord(Input):
    meter_id: Annotated[Id, _METER_ID]
    maker: Annotated[Text | None, Entry("Hersteller", also=["Fabrikat", "Manufacturer"])] = None
    device_type: Annotated[Text | None, Entry("Typ", also=["Modell", "Zählertyp", "Type", "Model"])] = None
    meter_size: Annotated[PositiveQuantity | None, _SIZE] = Field(
        default=None, description="Nominal flow Qp, in m³/h. Prices go by the contract's `meter_size`."
    )
    calibrated_in: Annotated[CalibrationYear | None, _CALIBRATED_IN] = Field(
        default=None, description="The year of its conformity mark, or of its last calibration."
    )
    calibrated_through: Annotated[CalibrationYear | None, _CALIBRATED_THROUGH] = Field(
        default=None, description="The last year in which it may be used. Left out: six years after `calibrated_in`."
    )
    remotely_readable: Annotated[bool | None, _REMOTE] = Field(default=None, description="None: not known.")
    purpose: Annotated[Purpose, Entry("Verwendung", words=_PURPOSE_WORDS, terms="meter_purpose")] = "supply"
    location: Annotated[Text | None, Entry("Einbauort", also=["Standort"])] = None
    installed_on: Annotated[Day | None, Entry("Einbaudatum", also=["Einbau"])] = Field(
        default=None, description="With `removed_on`, the days of one of the utility's own. A contract has its own."
    )
    removed_on: Annotated[Day | None, Entry("Ausbaudatum", also=["Ausbau"])] = None

    @property
    def expires_on(self) -> date | None:
        """The last day of its calibration, which always ends with a year."""
        year = self.calibrated_through or (self.calibrated_in and self.calibrated_in + CALIBRATION_YEARS)
        return date(year, 12, 31) if year else None

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        start, end = self.calibrated_in, self.calibrated_through
        if start and end and end < start:
            raise ValueError(_ENDS_BEFORE_CALIBRATION(calibrated_in=str(start), calibrated_through=str(end)))
        if self.installed_on and self.removed_on and self.removed_on < self.installed_on:
            raise ValueError(END_BEFORE_START(start=self.installed_on, end=self.removed_on))
        return self
