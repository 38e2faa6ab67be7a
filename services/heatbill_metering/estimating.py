"""A clerk has a meter's days estimated: from the year before by seasonal weight, or at a quantity of their own."""

from decimal import Decimal

from pydantic import Field

from heatbill_contracts.customers import Contract, Meter
from heatbill_contracts.messages import Code
from heatbill_contracts.metering import LITRES_PER
from heatbill_contracts.problems import NO_SUCH_CONTRACT, Refusal
from heatbill_contracts.values import Day, Id, Input, Period, Quantity, Text
from heatbill_metering import impossible, year_before
from heatbill_metering.measuring import measure_all
from heatbill_metering.registers import ESTIMATE_MIN_WEIGHT
from heatbill_metering.repository import estimates
from heatbill_metering.tables import Estimate, KnownContract
from heatbill_pricing.rounding import rounded
from heatbill_pricing.seasons import PLAIN_DAYS, seasonal
from heatbill_runtime.database import Work

_NOT_ITS_METER = Code("meter_not_in_service", "contract {contract_id} does not have meter {meter_id} from {period}")
_OVERLAPS = Code("estimate_overlaps", "the days from {first_day:date} to {last_day:date} have an estimate already")
_NO_BASIS = Code(
    "no_basis_for_estimate", "the readings of the year before {day:date} are too few to estimate from; give a quantity"
)
_ABOVE_CAPACITY = Code(
    "estimate_above_capacity",
    "{kwh:number} kWh is more than the contracted capacity can deliver in these days, {most_kwh:number} kWh",
)
_NO_SUCH_ESTIMATE = Code("no_such_estimate", "meter {meter_id} has no estimate from {first_day:date}")


class EstimateKey(Input):
    contract_id: Id
    meter_id: Id
    first_day: Day


class EstimateOrder(Period, EstimateKey):
    quantity: Quantity | None = Field(default=None, description="kWh, or m³ of water. Default: from the year before.")
    reason: Text


async def estimate(work: Work, order: EstimateOrder) -> Estimate:
    """It replaces one from the same day. Bills that are issued stay, until they are reversed."""
    await work.advisory_lock("estimates")
    if (known := await work.session.get(KnownContract, order.contract_id)) is None:
        raise Refusal(NO_SUCH_CONTRACT(contract_id=order.contract_id))
    contract, meter = known.contract, _meter_of(known.contract, order)
    for other in (await estimates.of_contracts(work, [order.contract_id])).get(order.contract_id, []):
        is_another = other.meter_id == order.meter_id and other.first_day != order.first_day
        if is_another and other.first_day <= order.last_day and other.last_day >= order.first_day:
            raise Refusal(_OVERLAPS(first_day=other.first_day, last_day=other.last_day))
    quantity = await _from_year_before(work, contract, meter, order) if order.quantity is None else order.quantity
    if not meter.is_water and quantity > (most := impossible.most_kwh(contract, order)):
        raise Refusal(_ABOVE_CAPACITY(kwh=quantity, most_kwh=int(most)))
    fields = dict(order) | {"quantity": quantity, "unit": "m³" if meter.is_water else "kWh"}
    return await work.session.merge(Estimate(**fields))


async def withdraw(work: Work, key: EstimateKey) -> None:
    """The meter's own readings count again."""
    stored = await work.session.get(Estimate, (key.contract_id, key.meter_id, key.first_day))
    if stored is None:
        raise Refusal(_NO_SUCH_ESTIMATE(meter_id=key.meter_id, first_day=key.first_day))
    await work.session.delete(stored)


def _meter_of(contract: Contract, order: EstimateOrder) -> Meter:
    days = (order.first_day, order.last_day)
    for meter in contract.meters:
        if meter.meter_id == order.meter_id and meter.serves_in(*days) == days:
            return meter
    raise Refusal(_NOT_ITS_METER(contract_id=order.contract_id, meter_id=order.meter_id, period=order.in_words))


async def _from_year_before(work: Work, contract: Contract, meter: Meter, days: Period) -> Decimal:
    """What this meter and those before it counted. One that runs beside it has heat of its own."""
    [before] = await year_before.days_read(work, [(contract, days.first_day)])
    scale = seasonal(work.utility.billing.month_weights) if meter.role == "main" else PLAIN_DAYS
    if before is None or (weight := scale.weight(before.first_day, before.last_day)) < ESTIMATE_MIN_WEIGHT:
        raise Refusal(_NO_BASIS(day=days.first_day))
    [measured] = await measure_all(work, [(contract, before)])
    if measured.problem:
        raise Refusal(measured.problem)
    beside = {other.meter_id for other in contract.meters if other.serves_in(days.first_day, days.last_day)}
    beside.discard(meter.meter_id)
    share = scale.weight(days.first_day, days.last_day) / weight
    if meter.is_water:
        litres = sum(
            own.litres for own in measured.water_meters if own.role == meter.role and own.meter_id not in beside
        )
        return rounded(litres, 3, times=share, over=LITRES_PER["m³"])
    kwh = sum(own.kwh for own in measured.meters if own.role == meter.role and own.meter_id not in beside)
    return rounded(kwh, 0, times=share)
