"""A clerk's estimate takes a meter's place for some days (§ 21 (1) AVBFernwärmeV).

It is measured as a meter of its own, which counts from 0. So the real meter's registers stay as they were read,
before and after, and no later bill takes the estimate back.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from heatbill_contracts.customers import Contract, Meter
from heatbill_contracts.metering import LEVEL_PER, end_of
from heatbill_contracts.values import ONE_DAY
from heatbill_metering.plausibility import Point
from heatbill_metering.tables import Estimate

_MAX_METER_CHARS = 36  # so that the stand-in's id is an Id


def stand_in_id(estimate: Estimate) -> str:
    """As the customer reads it on the bill."""
    return f"{estimate.meter_id[-_MAX_METER_CHARS:]} (Schätzung ab {estimate.first_day:%d.%m.%Y})"


def points_of(estimate: Estimate) -> list[Point]:
    is_water = estimate.unit == "m³"
    return [
        Point(end_of(estimate.first_day - ONE_DAY), Decimal(0), is_water=is_water),
        Point(end_of(estimate.last_day), estimate.quantity * LEVEL_PER[estimate.unit], is_water=is_water),
    ]


def with_stand_ins(contract: Contract, estimates: Sequence[Estimate]) -> Contract:
    """As if each estimate had been fitted in exchange for its meter. `estimates` are in order of time."""
    if not estimates:
        return contract
    meters = [part for meter in contract.meters for part in _parts_of(meter, estimates)]
    return contract.model_copy(update={"meters": meters})


def _parts_of(meter: Meter, estimates: Sequence[Estimate]) -> Iterator[Meter]:
    counts_after: date | None = meter.installed_on
    for estimate in estimates:
        days = meter.serves_in(estimate.first_day, estimate.last_day) if estimate.meter_id == meter.meter_id else None
        if days is None:
            continue
        eve, last_day = days[0] - ONE_DAY, days[1]
        yield meter.model_copy(update={"installed_on": counts_after, "removed_on": eve})
        yield Meter(meter_id=stand_in_id(estimate), role=meter.role, installed_on=eve, removed_on=last_day)
        counts_after = last_day
    yield meter.model_copy(update={"installed_on": counts_after})
