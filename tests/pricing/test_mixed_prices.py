"""The mixed prices of the three comparison cases."""

import tomllib
from datetime import date
from decimal import Decimal

import pytest

from heatbill_pricing import mixed_prices
from heatbill_pricing.rules import BillingRules
from heatbill_pricing.sheets import Sheet, shipped_sheets, shipped_vat_rates
from tests.samples import PLAIN_SHEET


def prices_in(year, sheet=PLAIN_SHEET):
    if isinstance(sheet, str):
        sheet = Sheet.model_validate(tomllib.loads(sheet, parse_float=Decimal))
    return list(mixed_prices.in_year(sheet, year, shipped_vat_rates(), BillingRules()))


def with_charge(charge):
    return PLAIN_SHEET.replace(
        "[[versions]]\nvalid_from = 2026", f"charges = [{charge}]\n[[versions]]\nvalid_from = 2026"
    )


def test_a_mixed_price_is_a_years_bill_over_its_kwh():
    [prices] = prices_in(2025)
    # 365.00 and 0.10 a kWh: 3,065.00, 29,165.00 and 108,365.00 net.
    assert [str(case.gross) for case in prices.cases] == ["3647.35", "34706.35", "128954.35"]
    assert [str(case.net_ct_per_kwh) for case in prices.cases] == ["11.35", "10.13", "10.03"]
    assert [str(case.gross_ct_per_kwh) for case in prices.cases] == ["13.51", "12.05", "11.94"]


def test_a_change_of_the_vat_rate_gives_a_row_of_its_own():
    rows = [(prices.valid_from, str(prices.cases[0].gross_ct_per_kwh)) for prices in prices_in(2024)]
    assert rows == [(date(2024, 1, 1), "12.15"), (date(2024, 4, 1), "13.51")]


@pytest.mark.parametrize("year", [1971, 2023, 2028])
def test_a_year_without_prices_has_no_mixed_price(year):
    assert prices_in(year) == []


def test_a_quantity_that_the_case_does_not_state_is_not_guessed():
    [prices] = prices_in(
        2025,
        with_charge('{ id = "flow", label = "Durchfluss", quantity = "flow", price = 1, unit = "EUR/(l/h)/year" }'),
    )
    assert {(case.gross, case.problem.code) for case in prices.cases} == {(None, "mixed_price_needs_more")}


def test_water_is_no_part_of_a_mixed_price():
    [prices] = prices_in(
        2025, with_charge('{ id = "water", label = "Warmwasser", quantity = "hot_water", price = 9, unit = "EUR/m³" }')
    )
    assert prices.cases[0].gross == Decimal("3647.35")


@pytest.mark.parametrize("sheet", shipped_sheets().values(), ids=shipped_sheets())
def test_every_shipped_sheet_prices_the_house(sheet):
    assert prices_in(sheet.versions[-1].valid_from.year, sheet)[-1].cases[0].gross_ct_per_kwh > 0
