import re
import tomllib
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from heatbill_contracts.indices import ChainFactor, IndexValue
from heatbill_contracts.prices import PriceVersion
from heatbill_contracts.problems import Refusal
from heatbill_language import GERMAN
from heatbill_pricing.audit import audit
from heatbill_pricing.clauses.adjusting import adjust, kept_lower
from heatbill_pricing.clauses.chains import check_chain
from heatbill_pricing.clauses.series import IndexData
from heatbill_pricing.sheets import Sheet, shipped_sheets
from tests.pricing.bills import bill, lines, version
from tests.samples import ROOT

DAY = date(2026, 1, 1)
GAS = {"name": "Gas", "codes": ["GP09-352", "GP19-352"], "base": "100", "base_year": 2015, "fuel": True}
WAGE = {"name": "Wage", "base": "100"}
HALF_GAS = {"tables": ["energy"], "fixed": "0.5", "weights": {"G": "0.5"}}


def sheet(clause=HALF_GAS, indices=None, energy=None, **adjustment):
    """100.00 a MWh at base, and 110.00 in 2025. The window is the calendar year before."""
    rows = energy or [{"price": "110.00", "unit": "EUR/MWh", "base": "100.00"}]
    rules = {
        "months": [1],
        "window": {"months": 12, "lag": 0},
        "clauses": [clause],
        "indices": indices or {"G": GAS, "L": WAGE},
    }
    return Sheet(
        id="own",
        name="Own",
        versions=[version("2025-01-01", "2025-12-31") | {"energy": rows}],
        adjustment=rules | adjustment,
    )


def monthly(series, year, value, base_year=None, months=range(1, 13)):
    return [
        IndexValue(series=series, period=f"{year}-{month:02}", value=value, base_year=base_year) for month in months
    ]


def single(series, period, value):
    return [IndexValue(series=series, period=period, value=value)]


def prices(of, values, chains=(), day=DAY):
    return [str(move.new) for move in adjust(of, day, IndexData(values, chains)).adjustment.moves]


def test_the_fuel_share_is_the_fuel_terms_part_of_the_change():
    both = sheet({"tables": ["energy"], "weights": {"G": "0.5", "L": "0.5"}})
    now, before = monthly("G", 2025, 150) + single("L", "2025", 110), monthly("G", 2024, 120) + single("L", "2024", 100)
    results = [adjust(both, DAY, IndexData(values)).adjustment.clauses[0] for values in (now + before, now)]
    # 15 of the 20 since last year, and 25 of the 30 since the base
    assert [(str(each.fuel_share_percent), each.fuel_share_since_base) for each in results] == [
        ("75.0", False),
        ("83.3", True),
    ]


def test_each_index_has_its_own_window_and_a_quarterly_price_lasts_a_quarter():
    indices = {"G": GAS | {"window": {"months": 1, "lag": 1}}, "L": WAGE | {"window": {"months": 3, "lag": 3}}}
    quarterly = sheet({"tables": ["energy"], "weights": {"G": "0.5", "L": "0.5"}}, indices, months=[1, 4, 7, 10])
    new = adjust(
        quarterly, DAY, IndexData(single("G", "2025-11", 140) + single("G", "2025-12", 1) + single("L", "2025-Q3", 120))
    )
    assert (str(new.energy[0].price), str(new.valid_to)) == ("130.00", "2026-03-31")


def test_a_chained_clause_moves_last_years_price():
    assert prices(sheet(HALF_GAS | {"chained": True}), monthly("G", 2024, 125) + monthly("G", 2025, 150)) == ["121.00"]


def test_added_terms_come_on_top():
    added = [{"factor": "0.2", "times": ["CO2"]}, {"times": ["Levy"]}]
    indices = {"G": GAS, "CO2": {"name": "CO2"}, "Levy": {"name": "Levy", "printed": "2.89"}}
    values = monthly("G", 2025, 100) + single("CO2", "2025", 55)
    assert prices(sheet(HALF_GAS | {"added": added}, indices), values) == ["113.89"]
    assert prices(sheet(HALF_GAS | {"added": added}, indices), values + single("Levy", "2025", 0)) == ["111.00"]
    with pytest.raises(Refusal, match=r"Levy.*no value for 2025"):
        prices(sheet(HALF_GAS | {"added": added}, indices), values + single("Levy", "2024", 1))


@pytest.mark.parametrize(
    ("clause", "options", "price"),
    [
        ({}, {}, "111.73"),
        ({}, {"mean_places": 0}, "111.50"),
        ({}, {"ratio_places": 1}, "110.00"),
        ({"places": 3}, {}, "111.728"),
    ],
)
def test_means_ratios_and_results_are_rounded_as_the_sheet_says(clause, options, price):
    assert prices(sheet(HALF_GAS | clause, **options), monthly("G", 2025, "123.456")) == [price]


def test_a_row_without_a_base_follows_the_first_rows_unrounded_price():
    rows = [
        {"up_to_kwh": 9, "price": "1.10", "unit": "EUR/MWh", "base": "1.00"},
        {"price": "550.00", "unit": "EUR/MWh"},
    ]
    assert prices(sheet(energy=rows), monthly("G", 2025, "140.8")) == ["1.20", "602.00"]  # 550 x 1.204 / 1.10


def test_another_base_year_needs_a_factor_which_is_given_or_comes_from_an_overlap():
    rebased = monthly("GP19-352", 2025, 120, 2021)
    with pytest.raises(Refusal, match="on the base year 2021, but needs it on 2015"):
        prices(sheet(), rebased)
    given_factor = ChainFactor(series="G", from_base_year=2021, to_base_year=2015, factor="1.5")
    assert prices(sheet(), rebased, [given_factor]) == ["140.00"]

    overlap = monthly("GP19-352", 2021, 100, 2021) + monthly("GP09-352", 2021, 125, 2015)
    later_overlap = monthly("GP19-352", 2022, 100, 2021) + monthly("GP09-352", 2022, 999, 2015)
    result = adjust(sheet(), DAY, IndexData(rebased + overlap + later_overlap)).adjustment
    assert (str(result.moves[0].new), result.indices[0].notes) == (
        "125.00",
        ["chained from 2021 = 100 to 2015 = 100 by 1.250000, from their overlap 2021-01 to 2021-12"],
    )


def test_a_note_has_its_german_and_a_version_stored_without_codes_equals_one_made_today():
    given_factor = ChainFactor(series="G", from_base_year=2021, to_base_year=2015, factor="1.5")
    today = adjust(sheet(), DAY, IndexData(monthly("GP19-352", 2025, 120, 2021), [given_factor]))
    [note] = today.adjustment.indices[0].note_messages
    assert GERMAN.message(note) == "von 2021 = 100 auf 2015 = 100 umbasiert, Faktor 1,500000 (vorgegeben)"

    released = today.model_dump_json(exclude={"adjustment": {"indices": {"__all__": {"note_messages"}}}})
    stored = PriceVersion.model_validate_json(released)
    assert stored == today
    assert [(text, text.code) for text in stored.adjustment.indices[0].note_messages] == [(note, None)]


def test_a_last_value_runs_on_only_after_rebasing_and_only_where_the_sheet_says_so():
    ended, taken_over = monthly("G", 2025, 120, 2015, range(1, 10)), monthly("G", 2025, 1, 2021, range(10, 13))
    assert prices(sheet(runs_on_after_rebasing=True), ended + taken_over) == ["110.00"]
    with pytest.raises(Refusal, match="no value for 2025-10, 2025-11, 2025-12"):
        prices(sheet(runs_on_after_rebasing=True), ended)
    with pytest.raises(Refusal, match="needs it on 2015"):
        prices(sheet(), ended + taken_over)


@pytest.mark.parametrize(
    ("of", "values", "day", "named"),
    [
        (sheet(), [], DAY, "G .*unknown series; it must be named G or GP09-352"),
        (sheet(), monthly("G", 2025, 1), date(2026, 2, 1), "it next does on 2027-01-01"),
        (sheet(HALF_GAS | {"fixed": "0.4"}), monthly("G", 2025, 1), DAY, "add up to 0.9"),
        (sheet(HALF_GAS | {"tables": ["enrgy"]}), monthly("G", 2025, 1), DAY, "no table enrgy"),
        (sheet(window={"months": 12, "lag": 1}), single("G", "2025-Q1", 1), DAY, "whole quarters only"),
        (sheet(), monthly("GP19-352/DG", 2025, 1) + monthly("GP19-352/BY", 2025, 2), DAY, "could be the series"),
    ],
    ids=range(6),
)
def test_what_is_missing_or_unclear_stops_with_its_name(of, values, day, named):
    with pytest.raises(Refusal, match=named):
        prices(of, values, day=day)


def test_a_price_may_be_kept_lower_and_never_raised():
    computed = adjust(sheet(), DAY, IndexData(monthly("G", 2025, 140)))
    lower = kept_lower(computed, {"energy.1": Decimal(115)})
    assert (str(lower.energy[0].price), str(lower.adjustment.moves[0].computed)) == ("115.00", "120.00")
    with pytest.raises(Refusal, match=r"allows 120\.00 at most"):
        kept_lower(computed, {"energy.1": Decimal("120.01")})


def test_the_clause_moves_a_contracts_own_base_price():
    of = sheet()
    of.versions[:] = [adjust(of, DAY, IndexData(monthly("G", 2025, "123.456")))]
    assert lines(bill(of, 1000, own_prices={"energy.1": "900.00"}), "energy")[0][1] == "1005.55"  # x 1.11728


def test_germerings_indices_are_chained_to_its_base_year():
    values = [
        each
        for name in ("NG", "IG", "IGKB", "L")
        for year in (2024, 2025)
        for each in monthly(name, year, "127.1" if name == "NG" else 100, None if name == "NG" else 2021)
    ]
    chains = [
        ChainFactor(series=name, from_base_year=2021, to_base_year=2015, factor="1.2") for name in ("IG", "IGKB", "L")
    ]
    new = adjust(shipped_sheets()["germering"], DAY, IndexData(values, chains))
    assert (str(new.energy[0].price), str(new.capacity[0].price)) == ("109.62", "526.36")  # 68.51 x 1.6, 445.31 x 1.182


def test_a_price_per_started_kw_rounds_the_capacity_up():
    started = version("2025-01-01", "2025-12-31", per_started_kw=True) | {
        "capacity": [{"price": "10", "unit": "EUR/kW/year"}]
    }
    assert lines(bill(Sheet(id="own", name="Own", versions=[started]), 0, kw="17.2"), "capacity")[0][1] == "180.00"


def test_the_manuals_clause_is_valid():
    text = re.search(r"```toml\n(.*?)```", (ROOT / "docs/clerk/price-clauses.md").read_text(), re.DOTALL)[1]
    rules = Sheet(
        id="own", name="Own", versions=[version("2025-01-01", "2025-12-31")], **tomllib.loads(text, parse_float=Decimal)
    )
    assert rules.adjustment.clauses[1].formula == "P0 × (0.3 + 0.7 × G/G0) + 0.2 × CO2"


@given(st.lists(st.decimals(1, 500, places=2), min_size=2, max_size=4), st.decimals(1, 400, places=1))
def test_prices_that_one_clause_made_always_pass_the_audit(bases, index):
    rows = [
        {"up_to_kwh": number + 1, "price": base, "unit": "EUR/MWh", "base": base} for number, base in enumerate(bases)
    ]
    of = sheet(energy=[*rows[:-1], rows[-1] | {"up_to_kwh": None}])
    of.versions.append(adjust(of, DAY, IndexData(monthly("G", 2025, index))))
    assert audit(of) == []


def test_stray_values_outside_the_window_stop_nothing():
    wages = {"tables": ["energy"], "weights": {"L": "1"}}
    stray = single("L", "2019-01", "90") + single("L", "2019-01", "91") + monthly("L", 2018, "80", base_year=2020)
    assert adjust(sheet(wages), DAY, IndexData(monthly("L", 2025, "120") + stray)).energy[0].price == 120


@pytest.mark.parametrize(
    ("series", "years", "cause"), [("GAS", (2021, 2015), "no price clause uses"), ("G", (2020, 2010), "neither")]
)
def test_a_chaining_factor_that_fits_nothing_is_refused(series, years, cause):
    factor = ChainFactor(series=series, from_base_year=years[0], to_base_year=years[1], factor="1.1")
    with pytest.raises(Refusal, match=cause):
        check_chain(factor, [sheet()], IndexData(monthly("G", 2025, "120", base_year=2021)))
