import pytest

from heatbill_pricing.hold import Hold
from tests.pricing.bills import bill, lines, metered_bill, own_sheet, version


def test_capacity_blocks_are_graduated_and_make_one_line():
    # 536.96 + 3,038.75 + 11,532.00 + 14.08
    assert lines(bill("germering", 0, kw="500.5"), "capacity") == [
        (
            "(536.96 EUR/year + 85 kW × 35.75 EUR/kW/year + 400 kW × 28.83 EUR/kW/year "
            "+ 0.5 kW × 28.16 EUR/kW/year) × 365/365",
            "15121.79",
        )
    ]


@pytest.mark.parametrize(
    ("kw", "net"), [("100", "277.18"), ("100.5", "421.80"), ("1000", "542.31"), ("1001", "602.57")]
)
def test_a_band_is_the_first_whose_limit_is_not_exceeded(kw, net):
    assert [each[1] for each in lines(bill("ismaning", 0, kw=kw, rules={"vat": "last_day"}), "meter")] == [net]


@pytest.mark.parametrize(
    ("size", "monthly"),
    [
        ("1.5", "9.71"),
        ("2.5", "10.22"),
        ("3.5", "10.73"),
        ("6.0", "11.25"),
        ("10", "12.27"),
        ("15", "19.94"),
        ("25", "21.73"),
        ("40", "26.84"),
    ],
)
def test_the_meter_size_decides_the_monthly_price(size, monthly):
    charges = bill("holzkirchen", 0, meter_size=size, ends_on="2019-01-31")
    assert lines(charges, "meter") == [(f"{monthly} EUR/month × 1", monthly)]


def test_a_monthly_price_counts_each_day_by_its_own_month():
    charges = bill("holzkirchen", 0, meter_size="2.5", starts_on="2019-02-15", ends_on="2019-06-10")
    assert lines(charges, "meter") == [("10.22 EUR/month × (14/28 + 10/30 + 3)", "39.18")]  # x 23/6 = 39.177


def test_a_quarter_of_a_leap_year_is_92_of_366_days():
    sheet = own_sheet(version("2024-01-01", "2024-12-31", capacity="732.00"))
    assert lines(bill(sheet, 0, starts_on="2024-10-01"), "capacity") == [("732.00 EUR/year × 92/366", "184.00")]


def test_blocks_fill_in_time_order_across_a_price_change():
    def blocks(first, second):
        return [{"up_to_kwh": 1000, "price": first, "unit": "ct/kWh"}, {"price": second, "unit": "ct/kWh"}]

    sheet = own_sheet(
        version("2025-01-01", "2025-06-30") | {"energy": blocks("10", "5")},
        version("2025-07-01", "2025-12-31") | {"energy": blocks("20", "8")},
    )
    charges = metered_bill(sheet, {"2024-12-31": 0, "2025-06-30": 700, "2025-12-31": 1500})
    assert lines(charges, "energy") == [
        ("700 kWh × 10 ct/kWh", "70.00"),
        ("300 kWh × 20 ct/kWh", "60.00"),
        ("500 kWh × 8 ct/kWh", "40.00"),
    ]


def test_a_part_year_scales_the_block_limit():
    charges = bill("germering", 300_000, starts_on="2025-07-01")  # 500,000 x 184/365 = 252,054.8
    assert [line.parts[0].quantity for line in charges.lines if line.component == "energy"] == [252_055, 47_945]


def test_a_change_that_changes_nothing_cuts_no_segment():
    changes = [{"valid_from": "2025-04-10", "capacity_kw": 15, "emergency_supply": False}]
    assert bill("germering", 9_000, changes=changes) == bill("germering", 9_000)


def test_a_change_from_before_the_period_holds_throughout():
    changes = [{"valid_from": "2024-04-01", "capacity_kw": 20}, {"valid_from": "2026-01-01", "capacity_kw": 99}]
    assert bill("germering", 9_000, changes=changes) == bill("germering", 9_000, kw=20)


def test_the_last_days_vat_rate_can_apply_to_the_whole_bill():
    charges = bill("ismaning", 20_000, rules={"vat": "last_day"})  # 689.09 + 277.18 + 1,918.00
    assert [tuple(map(str, dict(each).values())) for each in charges.vat_totals] == [("19", "2884.27", "548.01")]


@pytest.mark.parametrize(
    ("sheet", "fees"), [("holzkirchen", [("12.61 EUR", "12.61")]), ("pullach", [("35.00 EUR", "35.00")]), ("afk", [])]
)
def test_an_interim_bill_carries_the_sheets_fee(sheet, fees):
    assert lines(bill(sheet, 1000, meter_size="1.5", interim=True), "interim_fee") == fees


def test_pool_heat_pays_the_pool_price_in_season_only():
    pool = {"2020-09-30": 0, "2020-12-31": 0, "2021-04-30": 100, "2021-05-31": 1100, "2021-09-30": 1100}
    charges = metered_bill("pullach", {"2020-09-30": 0, "2020-12-31": 0, "2021-09-30": 20_000}, pool)
    assert lines(charges, "pool") == [("1000 kWh × 34.70 EUR/MWh", "34.70")]
    assert lines(charges, "energy")[-1] == ("20100 kWh × 66.77 EUR/MWh", "1342.08")


def test_an_own_base_price_is_moved_by_the_clauses_factor():
    sheet = own_sheet(version("2025-01-01", "2025-12-31", factors={"energy": "1.0437"}))
    charges = bill(sheet, 1000, own_prices={"energy.1": "65.00"})  # 67.8405
    assert lines(charges, "energy") == [("1000 kWh × 67.84 EUR/MWh", "67.84")]


@pytest.mark.parametrize(
    ("sheet", "options", "reason"),
    [
        ("afk", {"period": ("2025-07-01", "2026-06-30")}, "no prices for 2026-01-01"),
        ("holzkirchen", {}, "no meter_size"),
        ("holzkirchen", {"meter_size": 7}, "meter_size 7"),
        ("afk", {"changes": [{"valid_from": "2025-02-01", "emergency_supply": True}]}, "emergency supply"),
        ("afk", {"own_prices": {"energy.3": "1"}}, "no price 'energy.3'"),
        ("pullach", {"kw": 20, "own_prices": {"capacity.2": "25"}}, "neither a base"),
    ],
)
def test_what_the_sheet_does_not_price_is_held(sheet, options, reason):
    with pytest.raises(Hold, match=reason):
        bill(sheet, 10_000, **options)


def test_a_pool_meter_on_a_sheet_without_a_pool_price_is_held():
    year = {"2024-12-31": 0, "2025-12-31": 1}
    with pytest.raises(Hold, match="no pool price"):
        metered_bill("afk", year, year)
