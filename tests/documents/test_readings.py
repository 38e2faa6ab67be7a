"""A bill's readings, its average and its warning about the weather."""

import pytest

from heatbill_billing import weather
from heatbill_contracts.network import StatedYear
from heatbill_contracts.values import Period
from heatbill_notifications.pdf.consumption import averages
from heatbill_utility import Network
from tests.documents.examples import UTILITY, bill, document, text
from tests.documents.test_released_templates import with_released
from tests.metering.test_tracing import measured
from tests.network import YEAR_2025

WHOLE = [400] * 12


def test_a_released_template_is_followed_by_the_readings():
    meter = measured({"2024-12-12": 49_640, "2026-01-08": 70_413})
    shown = text(document("invoice", bill(meters=[meter])), with_released())
    assert "12.12.2024 abgelesen 49.640" in shown.partition("Die Ablesungen zu Ihrer Rechnung")[2]


@pytest.mark.parametrize(
    ("group", "shown"), [("mehrfamilienhaus", [85_000]), ("Gewerbe", [18_000, 85_000]), (None, [18_000, 85_000])]
)
def test_the_customer_group_picks_the_average(group, shown):
    assert [kwh for _, kwh in averages(UTILITY.network.years[2025], group)] == shown


@pytest.mark.parametrize(
    ("degree_days", "normal", "said"),
    [
        ({}, WHOLE, "2024-01 to 2025-12 are missing, so the bills' charts"),
        ({2024: WHOLE[:11], 2025: WHOLE[:9]}, WHOLE, "2024-12 and 2025-10 to 2025-12 are missing"),
        ({2025: WHOLE}, WHOLE, "2024-01 to 2024-12 are missing, so bills that compare with last year"),
        ({2024: WHOLE, 2025: WHOLE}, None, "The long-term mean"),
    ],
)
def test_a_preview_names_what_the_weather_adjustment_lacks(degree_days, normal, said):
    [warning] = weather.warnings(Network(degree_days=degree_days, normal_degree_days=normal), YEAR_2025)
    assert said in warning


def test_a_quarter_needs_only_its_own_months():
    network = Network(degree_days={2024: WHOLE, 2025: WHOLE[:3]}, normal_degree_days=WHOLE)
    assert weather.warnings(network, Period(first_day="2025-01-01", last_day="2025-03-31")) == []


def test_the_settings_long_term_mean_wins_over_the_stations():
    station = {"station_id": "00044", "name": "Ort", "normal_degree_days": dict.fromkeys(range(1, 13), 500)}
    stated = [StatedYear(year=2025, weather_station=station)]
    assert Network().with_years(stated).normal_degree_days == [500] * 12
    assert Network(normal_degree_days=WHOLE).with_years(stated).normal_degree_days == WHOLE
