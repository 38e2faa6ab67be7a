"""Telling a preview which calibrations have ended (§ 37 MessEG). A run does not ask, so it costs a run nothing."""

from collections.abc import Mapping, Sequence
from datetime import date

from heatbill_contracts import SettlementRequested
from heatbill_contracts.customers import Contract
from heatbill_metering.meter_register import repository
from heatbill_runtime.database import Work


async def ended_calibrations(work: Work, requests: Sequence[SettlementRequested]) -> dict[str, date]:
    """By meter, the last day of each calibration that has ended by the time of the bills."""
    previewed = [request for request in requests if request.closing.preview]
    if not previewed:
        return {}
    meter_ids = (meter.meter_id for request in previewed for meter in request.contract.meters)
    latest = max(max(request.closing.issued_on, request.supplied.last_day) for request in previewed)
    return await repository.expiring_before(work, meter_ids, latest)


def of_contract(contract: Contract, ended: Mapping[str, date]) -> dict[str, date]:
    return {meter.meter_id: ended[meter.meter_id] for meter in contract.meters if meter.meter_id in ended}
