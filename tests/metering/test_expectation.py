"""What a typed reading is compared with."""

from datetime import date
from decimal import Decimal

import pytest

from heatbill_contracts.customers import Contract
from heatbill_contracts.metering import LEVEL_PER, end_of
from heatbill_metering.expectation import Neighbours, expect
from heatbill_metering.plausibility import Point
from heatbill_pricing.rules import BillingRules
from tests.customers.people import own

YEAR_END = date(2025, 12, 31)


def expected(*, earlier=50_000, later=None, day=YEAR_END, wraps_at=None, given=None, **terms):
    """A 15 kW house whose meter stood at 60,000 kWh at the end of 2024."""
    meters = [{"meter_id": "m", "wraps_at_kwh": wraps_at}]
    contract = Contract(**own("a") | {"capacity_kw": 15, "meters": meters} | terms)
    registers = {2023: earlier, 2024: 60_000, 2026: later}
    points = (kwh and Point(end_of(date(year, 12, 31)), kwh * LEVEL_PER["kWh"]) for year, kwh in registers.items())
    return expect(contract, contract.meters[0], Neighbours(*points, given), day, BillingRules())


def oddity(expectation, register):
    bound = expectation.broken_by(Decimal(register))
    return bound and (bound.oddity.code.removeprefix("listed_reading_"), bound.is_hard)


@pytest.mark.parametrize(
    ("register", "found"),
    [
        (59_999, ("below_last", True)),
        (60_000, ("unchanged", False)),
        (66_999, ("far_below", False)),
        (67_000, None),
        (73_000, None),
        (73_001, ("far_above", False)),
        (60_000 + 15 * 8760, ("far_above", False)),
        (60_001 + 15 * 8760, ("too_high", True)),
    ],
)
def test_a_reading_is_odd_beyond_30_percent_of_last_year_and_impossible_beyond_the_capacity(register, found):
    assert oddity(expected(), register) == found


def test_part_of_a_year_is_expected_by_its_season_and_a_month_says_too_little():
    assert expected(day=date(2025, 3, 31)).usual == 10_000 * (170 + 150 + 130) // 1000
    assert oddity(expected(day=date(2025, 1, 31)), 60_000) is None


def test_without_earlier_readings_a_takeovers_figure_or_the_expected_heat_counts():
    assert expected(earlier=None).usual is None
    assert expected(earlier=None, expected_kwh=18_000).usual == 18_000
    assert expected(earlier=None, expected_kwh=18_000, given=12_000).usual == 12_000


def test_a_reading_cannot_be_above_a_later_one():
    assert oddity(expected(later=69_000), 69_001) == ("above_later", True)


def test_a_register_that_wraps_is_no_fall():
    wrapping = expected(wraps_at=65_000)
    assert (wrapping.used(Decimal(5000)), oddity(wrapping, 5000)) == (10_000, None)
    assert oddity(wrapping, 59_000) == ("below_last", True)
    assert oddity(wrapping, 70_000) == ("beyond_display", True)
