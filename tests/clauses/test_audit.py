import json

import pytest

from heatbill_pricing.audit import audit
from heatbill_pricing.sheets import shipped_sheets
from tests.clauses.test_adjusting import HALF_GAS, sheet
from tests.command import heatbill
from tests.pricing.bills import own_sheet, version
from tests.samples import PLAIN_SHEET


def found(of, level):
    return [f"{each.where}: {each.text}" for each in audit(of) if each.level == level]


@pytest.mark.parametrize(
    ("sheet_id", "level", "text"),
    [
        ("ismaning", "rounding", "689.09 net at 19 % is 820.02 gross, but 820.01 is printed"),
        ("ismaning", "rounding", "miss by 0.000006"),
        ("pullach", "error", "1512.61 net at 16 % is 1754.63 gross, but 4873.95 is printed"),
        ("pullach", "error", "has 3.98 for 111 kWh, but the price gives 3.85"),
        ("pullach", "warning", "dearer one from about 12914 kWh"),
        ("holzkirchen", "warning", "3 spans of validity"),
        ("holzkirchen", "warning", "month 10"),
    ],
)
def test_the_known_oddities_of_the_shipped_sheets_are_found(sheet_id, level, text):
    assert any(text in each for each in found(shipped_sheets()[sheet_id], level))


@pytest.mark.parametrize("sheet_id", ["ismaning", "afk", "germering", "holzkirchen"])
def test_every_other_net_price_fits_its_printed_gross_and_its_clauses_factor(sheet_id):
    assert found(shipped_sheets()[sheet_id], "error") == []


def test_wrong_weights_a_price_off_its_factor_and_gaps_are_found():
    rows = [
        {"up_to_kwh": 9, "price": "110.00", "unit": "EUR/MWh", "base": "100.00"},
        {"up_to_kwh": 99, "price": "55.03", "unit": "EUR/MWh", "base": "50.00"},
    ]
    faulty = sheet(HALF_GAS | {"fixed": "0.49"}, energy=rows)
    assert [each.rpartition(": ")[2] for each in found(faulty, "error") + found(faulty, "warning")] == [
        "its weights add up to 0.99, not to 1",
        "they miss by 0.000450",  # 55.025 / 50 - 110.005 / 100
        "there is no price above 99",
    ]
    gap = own_sheet(version("2025-01-01", "2025-06-30"), version("2025-08-01", "2025-12-31"))
    assert found(gap, "error") == ["validity: no prices from 2025-07-01 to 2025-07-31"]


def test_the_command_reports_an_overlap_and_fails_only_when_strict(tmp_path):
    (tmp_path / "own.toml").write_text(PLAIN_SHEET.replace("2025-12-31", "2026-01-31"))
    lax, strict = (heatbill("prices", "audit", "--sheet", tmp_path / "own.toml", *more) for more in ([], ["--strict"]))
    assert ("overlap" in lax.stdout, lax.returncode, strict.returncode) == (True, 0, 1)


def test_sheets_are_compared_by_a_years_cost_with_the_break_even():
    done = heatbill("prices", "compare", "--kw", 15, "--kwh", 9000, "--sheet", "afk", "--sheet", "pullach", "--json")
    assert [(each["sheet"], each["net"], each["cheaper_below_kwh"]) for each in json.loads(done.stdout)["costs"]] == [
        ("pullach", "945.93", {"small": 12_914}),  # 202.80 + 743.13; 204.04 / 0.0158
        ("afk", "1717.45", {"small": 8_194}),  # 585.07 + 1,070.73 + 61.65; 292.53 / 0.0357
    ]
