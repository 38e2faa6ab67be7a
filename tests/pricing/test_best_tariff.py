from datetime import date

import pytest

from heatbill_pricing.charges import supply_in
from heatbill_pricing.due_dates import due_date
from heatbill_pricing.hold import Hold
from heatbill_pricing.instalments import next_instalment
from heatbill_pricing.rules import BillingRules
from tests.pricing.bills import bill, meter, setting


def test_the_comparison_stays_on_the_bill():
    # standard: 585.07 + 475.88 + 27.40. small: 292.54 + 618.68 + 27.40
    assert [(each.tariff, str(each.net), each.chosen, each.reason) for each in bill("afk", 4_000).comparison] == [
        ("standard", "1088.35", False, "149.73 EUR dearer"),
        ("small", "938.62", True, "the lowest total"),
    ]


def test_a_missing_signing_date_holds_a_bill_only_if_it_would_decide():
    assert bill("afk", 20_000, signed_on=None).tariff == "standard"
    assert bill("afk", 4_000, signed_on=None, kw=16).tariff == "standard"
    with pytest.raises(Hold, match="signed_on"):
        bill("afk", 4_000, signed_on=None)


def test_the_highest_capacity_of_the_period_decides():
    charges = bill("ismaning", 3_000, kw=16, changes=[{"valid_from": "2023-10-02", "capacity_kw": 10}])
    assert (charges.tariff, charges.comparison[1].reason) == ("standard", "only up to 15 kW")


@pytest.mark.parametrize(("kwh", "tariff"), [(3_276, "small"), (3_277, "standard")])
def test_a_part_year_scales_the_small_tariffs_limit(kwh, tariff):
    assert bill("pullach", kwh, starts_on="2021-07-01").tariff == tariff  # 13,000 x 92/365 = 3,276.7


def test_a_short_period_is_not_a_whole_year_of_supply():
    assert bill("afk", 100, period=("2025-01-01", "2025-06-30")).tariff == "standard"


@pytest.mark.parametrize(
    ("starts_on", "kwh", "per_year", "euros"),
    [
        ("2025-01-01", 10_000, 12, "185.00"),  # (536.96 + 1,326.30) x 1.19 / 12 = 184.77
        ("2025-01-01", 10_000, 11, "202.00"),  # 201.57
        ("2025-10-01", 3_600, 12, "185.00"),  # the last quarter weighs 360 per mille
    ],
)
def test_the_next_instalment_scales_the_consumption_by_season(starts_on, kwh, per_year, euros):
    terms, period, basis = setting("germering", starts_on=starts_on, rules={"instalments_per_year": per_year})
    eve = date.fromordinal(terms.starts_on.toordinal() - 1)
    supply = supply_in(period, terms, [meter({eve: 0, "2025-12-31": kwh})], basis)
    assert str(next_instalment(supply, basis, date(2026, 1, 13))) == euros


@pytest.mark.parametrize(
    ("issued_on", "rules", "due_on"),
    [
        ("2026-01-08", {}, "2026-01-26"),  # a Monday
        ("2026-01-13", {}, "2026-02-02"),  # from a Saturday
        ("2025-07-28", {}, "2025-08-18"),  # from 15 August, a Friday
        ("2025-07-28", {"catholic_holidays": False}, "2025-08-15"),
        ("2025-07-28", {"state": "HH"}, "2025-08-15"),
        ("2025-10-13", {"state": "HH"}, "2025-11-03"),  # from Reformation Day
        ("2026-03-16", {}, "2026-04-07"),  # from Good Friday, past Easter Monday
    ],
)
def test_a_bill_falls_due_on_a_working_day(issued_on, rules, due_on):
    assert str(due_date(date.fromisoformat(issued_on), BillingRules(**rules))) == due_on
