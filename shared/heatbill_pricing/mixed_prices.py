"""The mixed price (Mischpreis): all that a typical customer pays in a year, for each kWh.

The cases are those of the Preistransparenzplattform Fernwärme (waermepreise.info), each with 1,800 full-load hours.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from heatbill_contracts.customers import ContractQuantity, Terms
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.prices import PriceVersion
from heatbill_contracts.reports import Case, MixedPrice, SheetPrices, days_of
from heatbill_contracts.tariffs import VatRate
from heatbill_contracts.values import ZERO
from heatbill_pricing import vat
from heatbill_pricing.charges import price_supply
from heatbill_pricing.compare import a_year_on
from heatbill_pricing.estimate import with_assumptions
from heatbill_pricing.hold import Hold
from heatbill_pricing.quantities import MISSING_METER_SIZE, MISSING_QUANTITY, water_roles_in
from heatbill_pricing.rounding import cents
from heatbill_pricing.rules import BillingRules
from heatbill_pricing.sheets import Sheet

_NEEDS_MORE = Code(
    "mixed_price_needs_more", "the {charge:component} price goes by something that the comparison case does not state"
)


class ComparisonCase(NamedTuple):
    case: Case
    capacity_kw: int
    kwh: int


CASES = (
    ComparisonCase("house", 15, 27_000),
    ComparisonCase("apartments", 160, 288_000),
    ComparisonCase("industry", 600, 1_080_000),
)


def in_year(sheet: Sheet, year: int, vat_rates: Sequence[VatRate], rules: BillingRules) -> Iterator[SheetPrices]:
    """Once for each day of the year from which other prices or another VAT rate held."""
    first_day, last_day = days_of(year).first_day, days_of(year).last_day
    starts = {first_day, *(version.valid_from for version in sheet.versions), *(rate.valid_from for rate in vat_rates)}
    for day in sorted(start for start in starts if max(first_day, vat_rates[0].valid_from) <= start <= last_day):
        if version := _version_on(day, sheet):
            percent = vat.percent_on(day, vat_rates)
            cases = [_priced(case, sheet.id, version, percent, rules) for case in CASES]
            yield SheetPrices(sheet_id=sheet.id, name=sheet.name, valid_from=day, vat_percent=percent, cases=cases)


def _version_on(day: date, sheet: Sheet) -> PriceVersion | None:
    return next((version for version in sheet.versions if version.valid_from <= day <= version.valid_to), None)


def _priced(
    case: ComparisonCase, sheet_id: str, version: PriceVersion, vat_percent: Decimal, rules: BillingRules
) -> MixedPrice:
    """As a new contract that takes heat and no water, on the best tariff that is open to it."""
    no_water = [ContractQuantity(name=role, value=ZERO) for role in water_roles_in([version])]
    terms = Terms(
        price_sheet=sheet_id, capacity_kw=Decimal(case.capacity_kw), starts_on=version.valid_from, quantities=no_water
    )
    terms, _ = with_assumptions(terms, [version])
    try:
        charges = price_supply(a_year_on(version, terms, case.kwh, vat_percent, rules))
    except Hold as hold:
        return MixedPrice(**case._asdict(), problem=_without_contract(hold.message))
    return MixedPrice(
        **case._asdict(),
        gross=charges.gross,
        net_ct_per_kwh=cents(charges.net, times=100, over=case.kwh),
        gross_ct_per_kwh=cents(charges.gross, times=100, over=case.kwh),
    )


def _without_contract(problem: Message) -> Message:
    """These two holds blame a contract, and here there is none."""
    if problem.code in (MISSING_QUANTITY.name, MISSING_METER_SIZE.name):
        return _NEEDS_MORE(charge=problem.params["charge"])
    return problem
