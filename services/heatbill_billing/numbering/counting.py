"""Which number comes next, and changing the series. Whoever takes a number holds the lock `issuing`."""

import re

from pydantic import BaseModel, Field

from heatbill_billing.numbering import repository
from heatbill_billing.numbering.series import Series
from heatbill_billing.tables import DEFAULT_SERIES_ID, LastNumber, StoredSeries
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem, Refusal, field
from heatbill_runtime.database import Work

_MUST_GO_ON = Code(
    "number_series_must_go_on",
    "numbers of this form are issued up to {last}, so the next must be {expected}; to start anew, change the format",
)
_FAR_AHEAD = Code("number_series_far_ahead", "a series can start in {latest} at the latest")


class Issued(BaseModel):
    """Numbers that follow each other without a gap."""

    first: str
    last: str
    count: int


class SeriesInForce(Series):
    upcoming: str = Field(description="The next document's number, if it is dated in `year`.")
    is_default: bool
    issued: list[Issued] = Field(description="Of all series so far, the newest first.")


async def next_counter(work: Work, year: int) -> LastNumber:
    """The counter for a document dated in that year. One that is new is not stored yet."""
    series_id, series = await repository.in_force(work)
    year = max(year, series.year or year)
    shape, counters = series.shape_in(year), await repository.counters_of(work, series_id)
    for counter in counters if series.restarts_yearly else counters[-1:]:
        if counter.shape == shape:
            return counter
    if series.restarts_yearly:
        last = series.next_number - 1 if year == series.year else 0
    else:
        last = counters[-1].last_number if counters else series.next_number - 1
    if series_id != DEFAULT_SERIES_ID:  # an earlier series may have used this shape
        last = max(last, await repository.highest_serial(work, shape))
    return LastNumber(series_id=series_id, year=year, first_number=last + 1, last_number=last, **shape._asdict())


async def status(work: Work, year: int) -> SeriesInForce:
    series_id, series = await repository.in_force(work)
    counter = await next_counter(work, year)
    issued = [
        Issued(first=used.shape.number(used.first_number), last=used.shape.number(used.last_number), count=used.count)
        for used in await repository.all_counters(work)
        if used.count
    ]
    return SeriesInForce.model_construct(
        **series.model_dump() | {"next_number": counter.last_number + 1, "year": max(year, series.year or year)},
        upcoming=counter.shape.number(counter.last_number + 1),
        is_default=series_id == DEFAULT_SERIES_ID,
        issued=issued,
    )


async def change(work: Work, wanted: Series, this_year: int) -> None:
    """Issued documents keep their numbers. A form that is in use can only go on where it stands."""
    await work.advisory_lock("issuing")
    year = wanted.year or this_year
    if year > this_year + 1:
        raise Refusal(Problem(field("year"), _FAR_AHEAD(latest=str(this_year + 1))))
    wanted = wanted.model_copy(update={"year": year})
    if wanted.numbers_like(await status(work, year)):
        return
    highest = await repository.highest_serial(work, wanted.shape_in(year))
    if highest and wanted.next_number != highest + 1:
        raise Refusal(Problem(field("next_number"), _MUST_GO_ON(last=str(highest), expected=str(highest + 1))))
    series_id, _ = await repository.in_force(work)
    await work.insert(StoredSeries, [{"series_id": series_id + 1, "series": wanted}])


async def find(work: Work, typed: str) -> str | None:
    """The issued number that was typed, in small letters or without its leading zeros."""
    spellings = [typed]
    for shape in {counter.shape for counter in await repository.all_counters(work)}:
        if found := re.fullmatch(f"{shape.prefix}([0-9]{{1,9}}){shape.suffix}", typed, re.IGNORECASE):
            spellings.append(shape.number(int(found[1])))
    return await repository.first_issued(work, spellings)
