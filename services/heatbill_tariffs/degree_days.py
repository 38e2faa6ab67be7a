"""Taking one weather station's months into the network's years."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from pydantic import Field

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.network import StatedYear, WeatherStation
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import Number, Value
from heatbill_pricing.months import days_in_month
from heatbill_pricing.rounding import rounded
from heatbill_runtime.database import Work
from heatbill_tariffs import network
from heatbill_tariffs.degree_day_files import StationMonth, plain_station_id

MAX_DAYS_MISSING = 3

_NO_STATION_NAMED = Code("no_weather_station_named", "name the weather station, by its number or its name")
_NO_SUCH_STATION = Code("no_such_weather_station", "the files have no station {station:quoted}")
_NAME_TWICE = Code("weather_station_ambiguous", "the stations {station_ids:and} have that name; give the number")
_NOT_MEASURED = Code(
    "degree_days_not_measured",
    "station {name} has too few values for {month:date}; choose another station, or leave that month's file out "
    "and type its degree days in",
)
_CONTRADICTION = Code("degree_days_contradict", "the files give station {name} two values for {month:date}")
_GAP = Code(
    "degree_days_gap", "a year's degree days start with January and have no gap; add the files of {months:date and}"
)
_OTHER_STATION = Code(
    "degree_days_of_other_station", "the degree days of {year} are of station {name}; replace all its months at once"
)
_NO_MEAN = Code("degree_days_without_mean", "The files give no long-term mean for {months:date and}.")
_SCALED = Code(
    "degree_days_scaled", "For {month:date} the station has only {days} days. Their sum is scaled to the whole month."
)


class Station(Value):
    station_id: str
    name: str


class TakenMonth(Value):
    month: date = Field(description="Its first day.")
    degree_days: Number
    before: Number | None = Field(description="What it replaces.")
    normal: Number | None


class DegreeDayReceipt(Value):
    station: Station
    months: list[TakenMonth]
    notes: list[Message]


def stations_in(rows: Sequence[StationMonth]) -> list[Station]:
    names = {row.station_id: row.name for row in rows}
    return sorted((Station(station_id=key, name=name) for key, name in names.items()), key=lambda station: station.name)


async def record(work: Work, rows: Sequence[StationMonth], wanted: str | None) -> DegreeDayReceipt:
    """`wanted` is a station's number or name. By default it is the one that was used last."""
    await work.advisory_lock("network years")
    stated = await network.stated_years(work)
    used_before = [year.weather_station.station_id for year in stated if year.weather_station]
    if not wanted and not used_before:
        raise Refusal(_NO_STATION_NAMED())
    station = _chosen(stations_in(rows), wanted or used_before[-1])
    own = _by_month([row for row in rows if row.station_id == station.station_id])
    known = work.utility.network.with_years(stated).degree_days
    months = [_taken(row, known.get(row.month.year, [])) for row in own]
    by_year = {year.year: year for year in stated}
    for year in sorted({taken.month.year for taken in months}):
        new = {taken.month.month: taken for taken in months if taken.month.year == year}
        so_far = by_year.get(year, StatedYear(year=year))
        await network.state_year(work, _with_months(so_far, known.get(year, []), new, station))
    notes = [_SCALED(month=f"{row.month:%Y-%m}", days=row.days) for row in own if row.days < days_in_month(row.month)]
    if without_mean := [f"{row.month:%Y-%m}" for row in own if row.normal is None]:
        notes.append(_NO_MEAN(months=without_mean))
    return DegreeDayReceipt(station=station, months=months, notes=notes)


def _chosen(stations: Sequence[Station], wanted: str) -> Station:
    found = [
        station
        for station in stations
        if station.station_id == plain_station_id(wanted) or station.name.casefold() == wanted.casefold()
    ]
    if not found:
        raise Refusal(_NO_SUCH_STATION(station=wanted))
    if len(found) > 1:
        raise Refusal(_NAME_TWICE(station_ids=[station.station_id for station in found]))
    return found[0]


def _by_month(rows: Sequence[StationMonth]) -> list[StationMonth]:
    """The same file twice does no harm."""
    months: dict[date, StationMonth] = {}
    for row in rows:
        if months.setdefault(row.month, row).degree_days != row.degree_days:
            raise Refusal(_CONTRADICTION(name=row.name, month=f"{row.month:%Y-%m}"))
    return [months[month] for month in sorted(months)]


def _taken(row: StationMonth, known: Sequence[Decimal]) -> TakenMonth:
    degree_days, days = row.degree_days, days_in_month(row.month)
    if degree_days is None or row.days < days - MAX_DAYS_MISSING:
        raise Refusal(_NOT_MEASURED(name=row.name, month=f"{row.month:%Y-%m}"))
    if row.days < days:
        degree_days = rounded(degree_days, 1, times=days, over=row.days)
    before = known[row.month.month - 1] if row.month.month <= len(known) else None
    return TakenMonth(month=row.month, degree_days=degree_days, before=before, normal=row.normal)


def _with_months(
    stated: StatedYear, known: Sequence[Decimal], new: Mapping[int, TakenMonth], station: Station
) -> StatedYear:
    """Its other months stay, as do its facts and its CO2 price."""
    months = dict(enumerate(known, start=1)) | {number: taken.degree_days for number, taken in new.items()}
    if gaps := [f"{stated.year}-{number:02}" for number in range(1, max(months)) if number not in months]:
        raise Refusal(_GAP(months=gaps))
    normal = {number: taken.normal for number, taken in new.items() if taken.normal is not None}
    if (before := stated.weather_station) and before.station_id == station.station_id:
        normal = before.normal_degree_days | normal
    elif before and len(new) < len(months):
        raise Refusal(_OTHER_STATION(year=str(stated.year), name=before.name))
    changes = {
        "degree_days": [months[number] for number in sorted(months)],
        "weather_station": WeatherStation(**dict(station), normal_degree_days=normal),
    }
    return stated.model_copy(update=changes)
