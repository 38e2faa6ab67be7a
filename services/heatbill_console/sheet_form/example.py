"""A year's bill at the prices in the form, and what looks odd about them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from pydantic import Field, ValidationError

from heatbill_console.language import PageLanguage
from heatbill_console.sheet_form.draft import Pair
from heatbill_console.sheet_form.fields import Fields
from heatbill_contracts.charge import METER_SIZE
from heatbill_contracts.customers import Terms
from heatbill_contracts.prices import STANDARD, PriceVersion
from heatbill_contracts.problems import Problem, Refusal, checked, explain
from heatbill_contracts.tariffs import VatRate
from heatbill_contracts.values import Input, PositiveQuantity
from heatbill_pricing import vat
from heatbill_pricing.audit.charges import check_charges
from heatbill_pricing.audit.fees import fee_oddities
from heatbill_pricing.audit.tariffs import heat_oddities
from heatbill_pricing.charges import price_supply
from heatbill_pricing.compare import MAX_BREAK_EVEN_KWH, a_year_on
from heatbill_pricing.estimate import with_assumptions
from heatbill_pricing.hold import Hold
from heatbill_pricing.price_names import price_named
from heatbill_pricing.price_rows import all_charges
from heatbill_pricing.quantities import names_in


class _House(Input):
    kw: PositiveQuantity
    kwh: int = Field(ge=0, le=MAX_BREAK_EVEN_KWH)


@dataclass
class ExampleBill:
    problems: list[Problem] = field(default_factory=list)
    bill: dict[str, Any] | None = None
    tariff_label: str | None = None
    gross_before: Decimal | None = None
    change: Decimal | None = None
    yes_or_no: set[str] = field(default_factory=set)
    """The quantities that only decide whether a charge applies."""


def example_bill(
    sheet: Fields, version: PriceVersion, before: PriceVersion | None, vat_rates: Sequence[VatRate]
) -> ExampleBill:
    """Also gives the draft's example a field for each quantity that these prices ask about."""
    typed = sheet.typed.example
    given = {pair.name: pair.value for pair in typed.quantities}
    defaults = _quantities(version, PageLanguage(sheet.language))
    typed.quantities = [Pair(name=name, value=given.get(name, default)) for name, default in defaults.items()]
    counted = {name for charge in all_charges([version]) for name in (charge.counted, charge.printed.by)}
    oddities = [Problem(price_named(odd.where, version=version), odd.text) for odd in check_charges(version)]
    oddities += [Problem("", oddity) for oddity in (*heat_oddities(version.charges_of()), *fee_oddities(version.fees))]
    example = ExampleBill(oddities, yes_or_no=defaults.keys() - counted)
    form = Fields(typed, sheet.language, {})
    try:
        terms, kwh = _house(form, version)
        vat_percent = vat.percent_on(version.valid_from, vat_rates)
        bill = price_supply(a_year_on(version, terms, kwh, vat_percent))
    except Hold as hold:
        example.problems.append(Problem("", hold.message))
        return example
    except (Refusal, ValidationError) as error:
        example.problems += error.problems if isinstance(error, Refusal) else explain(error.errors())
        return example
    example.bill = bill.model_dump(mode="json")
    if bill.tariff != STANDARD:
        example.tariff_label = version.tariffs[bill.tariff].label or ""
    with suppress(Hold):
        if before:
            example.gross_before = price_supply(a_year_on(before, terms, kwh, vat_percent)).gross
            example.change = bill.gross - example.gross_before
    return example


def _quantities(version: PriceVersion, language: PageLanguage) -> Mapping[str, str]:
    """With a value to start from."""
    rows = (charge.printed.rows[0] for charge in all_charges([version]) if charge.printed.by == METER_SIZE)
    meter_size = {METER_SIZE: language.typed(row.size or row.up_to or 1)} if (row := next(rows, None)) else {}
    return meter_size | dict.fromkeys(sorted(names_in([version])), "1")


def _house(form: Fields, version: PriceVersion) -> tuple[Terms, int]:
    values = {pair.name: form.number("quantity", pair.value) or "0" for pair in form.typed.quantities}
    house = form.valid(_House, form.numbers("kw kwh"))
    if house is None:
        raise Refusal(*form.faults.values())
    terms = checked(
        Terms,
        price_sheet="example",
        capacity_kw=house.kw,
        starts_on=version.valid_from,
        meter_size=values.pop(METER_SIZE, None),
        quantities=[{"name": name, "value": value} for name, value in values.items()],
    )
    return with_assumptions(terms, [version])[0], house.kwh
