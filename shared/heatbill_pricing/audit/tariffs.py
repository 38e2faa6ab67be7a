"""Each tariff's charges together: whether all heat is priced once, and whether it is clear who pays them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal

from heatbill_contracts.charge import Charge
from heatbill_contracts.customers import Terms
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.prices import EUR_PER_KWH, STANDARD, PriceVersion
from heatbill_pricing.audit.findings import Finding
from heatbill_pricing.compare import break_even
from heatbill_pricing.hold import Hold
from heatbill_pricing.prescribed_tariffs import ambiguity
from heatbill_pricing.price_rows import EMERGENCY, POOL
from heatbill_pricing.sheets import Sheet

_MONTHS = range(1, 13)
_LEVY_BELOW = Decimal(1) / 3
"""A price below this part of the dearest one is taken for a levy or a surcharge, which is meant to come on top."""

_IMPOSED_TARIFF_DEARER = Code(
    "imposed_tariff_dearer", "it always applies, but is the dearer one from about {kwh:number} kWh"
)
_NO_HEAT_PRICE = Code("no_heat_price", "there is no price for heat")
_MONTHS_UNPRICED = Code("months_unpriced", "the heat of the months {months} has no energy price")
_MONTHS_PRICED_TWICE = Code("months_priced_twice", "the heat of the months {months} pays {charges:and} together")
_CAP_ALWAYS_APPLIES = Code(
    "cap_always_applies", "{cap} is no higher than the prices per heat that it caps, so it takes their place"
)


def check_tariffs(sheet: Sheet, version: PriceVersion) -> Iterator[Finding]:
    if ambiguous := ambiguity(version):
        yield Finding("error", "tariffs", ambiguous)
    of_standard = list(heat_oddities(version.charges_of()))
    yield from (Finding("warning", f"tariff {STANDARD}", oddity) for oddity in of_standard)
    for name in version.tariffs:
        oddities = [*heat_oddities(version.charges_of(name)), *_imposed_and_dearer(sheet, version, name)]
        yield from (Finding("warning", f"tariff {name}", oddity) for oddity in oddities if oddity not in of_standard)


def _imposed_and_dearer(sheet: Sheet, version: PriceVersion, name: str) -> Iterator[Message]:
    tariff = version.tariffs[name]
    if tariff.applies != "always":
        return
    sizes = (row.size for charge in version.charges_of(name) for row in charge.rows if row.size)
    terms = Terms(
        price_sheet=sheet.id,
        capacity_kw=tariff.max_kw or Decimal(1),
        meter_size=min(sizes, default=Decimal(1)),
        starts_on=version.valid_from,
    )
    with suppress(Hold):  # a gap, which is a finding of its own, or a quantity that only a contract has
        kwh = break_even(version, terms, name)
        if kwh is not None and kwh < (tariff.max_kwh or tariff.below_kwh or kwh + 1):
            yield _IMPOSED_TARIFF_DEARER(kwh=kwh)


def heat_oddities(charges: Sequence[Charge]) -> Iterator[Message]:
    per_heat = [charge for charge in charges if charge.basis == "heat" and charge.id not in (EMERGENCY, POOL)]
    if not per_heat:
        yield _NO_HEAT_PRICE()
    for_everyone = [charge for charge in per_heat if not charge.when]
    if not any(charge.when and charge.months for charge in per_heat):
        yield from _season_oddities(for_everyone)
    for cap in (charge for charge in charges if charge.caps):
        capped = (charge for charge in for_everyone if charge.id in cap.caps and not charge.months)
        if min(_eur_per_kwh(cap)) <= sum(min(_eur_per_kwh(charge)) for charge in capped):
            yield _CAP_ALWAYS_APPLIES(cap=cap.in_words)


def _season_oddities(charges: Sequence[Charge]) -> Iterator[Message]:
    dearest = max((price for charge in charges for price in _eur_per_kwh(charge)), default=0)
    energy_prices = [charge for charge in charges if max(_eur_per_kwh(charge)) >= dearest * _LEVY_BELOW]
    if not any(charge.months for charge in energy_prices):
        return
    by_month = {month: [charge for charge in energy_prices if month in (charge.months or _MONTHS)] for month in _MONTHS}
    priced_at_all = {month for charge in charges for month in charge.months}
    if unpriced := [month for month, due in by_month.items() if not due and month not in priced_at_all]:
        yield _MONTHS_UNPRICED(months=unpriced)
    if twice := [month for month, due in by_month.items() if len(due) > 1]:
        together = [charge.in_words for charge in energy_prices if any(charge in by_month[month] for month in twice)]
        yield _MONTHS_PRICED_TWICE(months=twice, charges=together)


def _eur_per_kwh(charge: Charge) -> list[Decimal]:
    return [row.price * EUR_PER_KWH[row.unit] for row in charge.rows]
