"""What new prices mean for one contract, in euros a year."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

from pydantic import ValidationError

from heatbill_contracts.customers import Contract, Terms, TermsOfDay
from heatbill_contracts.prices import PriceVersion
from heatbill_contracts.tariffs import PriceNotice
from heatbill_contracts.values import ONE_DAY
from heatbill_notifications.document import YearlyEffect
from heatbill_notifications.repository import consumption
from heatbill_pricing.charges import price_supply
from heatbill_pricing.compare import a_year_on
from heatbill_pricing.hold import Hold
from heatbill_pricing.quantities import water_roles_in
from heatbill_pricing.rounding import whole
from heatbill_runtime.access import holdings
from heatbill_runtime.database import Work

_ASSUMED_FULL_LOAD_HOURS = 1500
"""For a contract whose consumption is not known. Its notice calls the figure an assumption."""
_LOOK_BACK = timedelta(days=4 * 366)


async def last_years_kwh(work: Work, contracts: Sequence[Contract], day: date) -> dict[str, int]:
    """By contract, where a whole year of its present holder is known."""
    contract_ids = {contract.contract_id for contract in contracts}
    known = await consumption.kwh_by_month(work, contract_ids, day - _LOOK_BACK)
    held = await holdings.of_contracts(work, contract_ids)
    years = {contract_id: newest_year(known[contract_id], held[contract_id].since) for contract_id in known}
    return {contract_id: kwh for contract_id, kwh in years.items() if kwh is not None}


def newest_year(kwh: Mapping[str, int], held_since: date | None) -> int | None:
    """Of the newest twelve months in a row, else of the newest year. Keys are such as `2024-07` and `2024`."""
    others_until = str(held_since - ONE_DAY)[:7] if held_since else ""
    own = sorted((period for period in kwh if period > others_until), reverse=True)
    for last in (period for period in own if "-" in period):
        end = 12 * int(last[:4]) + int(last[5:])
        months = [f"{month // 12}-{month % 12 + 1:02}" for month in range(end - 12, end)]
        if set(months) <= set(own):
            return sum(kwh[month] for month in months)
    return next((kwh[period] for period in own if "-" not in period), None)


def effect_on(
    contract: Contract, of_day: TermsOfDay, prices: PriceVersion, notice: PriceNotice, used_kwh: int | None
) -> YearlyEffect | None:
    """The same year at both prices, with no water. None where a bill would be held, or a pool's share is unknown."""
    roles = {meter.role for meter in contract.meters if meter.serves_in(prices.valid_from, prices.valid_to)}
    if notice.previous is None or "pool" in roles:
        return None
    water = water_roles_in([notice.previous, prices])
    quantities = {**of_day.quantities, **dict.fromkeys(water, 0)}
    terms = Terms.model_validate(
        contract.model_dump(include={"meter_size", "signed_on", "starts_on"})
        | {"price_sheet": of_day.price_sheet, "capacity_kw": of_day.capacity_kw, "own_prices": of_day.own_prices}
        | {"quantities": [{"name": name, "value": value} for name, value in quantities.items()]}
    )
    kwh = (
        whole(contract.expected_kwh or of_day.capacity_kw * _ASSUMED_FULL_LOAD_HOURS) if used_kwh is None else used_kwh
    )
    try:
        old, new = (
            price_supply(a_year_on(version, terms, kwh, notice.vat_percent)) for version in (notice.previous, prices)
        )
    except (Hold, ValidationError):  # the latter for a year that would end beyond the calendar
        return None
    return YearlyEffect(
        kwh=kwh, is_measured=used_kwh is not None, omits_water=bool(water & roles), old=old.gross, new=new.gross
    )
