"""Clauses move every charge, each on its own days."""

import re
import tomllib
from datetime import date
from decimal import Decimal

import pytest

from heatbill_contracts.indices import Adjustment, IndexValue
from heatbill_contracts.prices import PriceVersion
from heatbill_contracts.problems import Refusal, checked
from heatbill_language import GERMAN
from heatbill_pricing.audit import audit
from heatbill_pricing.clauses.adjusting import adjust, kept_lower
from heatbill_pricing.clauses.series import IndexData
from heatbill_pricing.price_names import price_names
from heatbill_pricing.priced_rows import priced_rows
from heatbill_pricing.sheets import Sheet, shipped_sheets
from tests.clauses.test_adjusting import DAY, GAS, HALF_GAS, WAGE, monthly, prices, sheet, single
from tests.pricing.bills import bill, lines, version
from tests.samples import ROOT

APRIL, JULY = date(2026, 4, 1), date(2026, 7, 1)
QUARTERLY = {"months": [1, 4, 7, 10], "window": {"months": 3, "lag": 0}}
GAS_QUARTERS = [
    IndexValue(series="G", period=period, value=value)
    for period, value in {"2025-Q4": 110, "2026-Q1": 120, "2026-Q2": 130}.items()
]


def charge(charge_id, price, unit, **more):
    return {"id": charge_id, "label": charge_id.title(), "price": price, "base": price, "unit": unit, **more}


def with_clauses(clauses, prices, **rules):
    indices = {"G": GAS, "L": WAGE}
    adjustment = {"months": [1], "window": {"year": -1}, "clauses": clauses, "indices": indices} | rules
    return Sheet(id="own", name="Own", versions=[version("2025-01-01", "2025-12-31") | prices], adjustment=adjustment)


def published(of, day, values, keep=None):
    of.versions.append(kept_lower(adjust(of, day, IndexData(values)), keep or {}))
    return {key: str(row.price) for key, row in priced_rows(of.versions[-1]).items()}


def levies():
    charges = [charge("Levy", "0.50", "ct/kWh"), charge("rebate", "-5.0", "%", of=["energy"])]
    small = {"label": "Klein", "max_kw": 5, "charges": [charge("levy", "0.20", "ct/kWh", label="Kleine Umlage")]}
    clauses = [{"tables": ["Levy", "rebate"], "weights": {"G": 1}}, {"tables": ["small.levy"], "weights": {"L": 1}}]
    return with_clauses(clauses, {"charges": charges, "tariffs": {"small": small}})


def test_levies_rebates_and_a_tariffs_charges_are_moved_under_their_labels():
    new = adjust(levies(), DAY, IndexData(single("G", "2025", 120) + single("L", "2025", 150)))
    assert [(move.key, move.label, move.tariff_label, str(move.new)) for move in new.adjustment.moves] == [
        ("levy.1", "Levy", None, "0.60"),
        ("rebate.1", "Rebate", None, "-6.0"),
        ("small.levy.1", "Kleine Umlage", "Klein", "0.30"),
    ]
    assert GERMAN.message(price_names(new)["small.levy.1"]) == "Klein, Kleine Umlage"
    assert kept_lower(new, {"rebate.1": Decimal(-7)}).charges[1].rows[0].price == -7
    with pytest.raises(Refusal, match=r"allows -6\.0 at most"):
        kept_lower(new, {"rebate.1": Decimal(-5)})


@pytest.mark.parametrize(("kw", "net"), [(15, "12.00"), (5, "1.50")])
def test_an_own_price_follows_the_clause_of_its_own_table(kw, net):
    of = levies()
    of.versions[:] = [adjust(of, DAY, IndexData(single("G", "2025", 120) + single("L", "2025", 150)))]
    own = {"levy.1": "1.00", "small.levy.1": "0.10"}
    assert lines(bill(of, 1000, kw=kw, own_prices=own), "levy")[0][1] == net  # 1,000 kWh × 1.00 × 1.2, or × 0.10 × 1.5


def test_a_row_without_a_base_follows_a_negative_one_and_not_one_of_zero():
    rows = [
        {"up_to": 40, "price": "0", "base": "0", "unit": "%"},
        {"up_to": 50, "price": "-10", "base": "-10", "unit": "%"},
        {"price": "20", "unit": "%"},
    ]
    bands = {"id": "return", "label": "Rücklauf", "of": ["energy"], "model": "bands", "by": "return_c", "rows": rows}
    of = with_clauses([{"tables": ["return"], "weights": {"G": 1}}], {"charges": [bands]})
    assert prices(of, single("G", "2025", 150)) == ["0", "-15", "30"]


def two_cadences(**capacity_clause):
    rows = {
        "capacity": [
            {"up_to_kw": 10, "price": "100.00", "base": "100.00", "unit": "EUR/kW/year"},
            {"price": "50.00", "unit": "EUR/kW/year"},
        ],
        "energy": [{"price": "100.00", "base": "100.00", "unit": "EUR/MWh"}],
    }
    capacity = {"tables": ["capacity"], "months": [1, 7], "weights": {"L": 1}} | capacity_clause
    return with_clauses([capacity, {"tables": ["energy"], "weights": {"G": 1}}], rows, **QUARTERLY)


def test_a_clause_that_is_not_due_keeps_its_prices_and_factor_and_needs_no_index():
    of = two_cadences()
    published(of, DAY, GAS_QUARTERS + single("L", "2025-Q4", 110))
    assert published(of, APRIL, GAS_QUARTERS) == {"capacity.1": "110.00", "capacity.2": "55.00", "energy.1": "120.00"}
    april = of.versions[-1]
    assert april.factors == {"capacity": Decimal("1.1"), "energy": Decimal("1.2")}
    assert ([move.key for move in april.adjustment.moves], str(april.valid_to)) == (["energy.1"], "2026-06-30")


def test_a_clauses_own_month_is_an_adjustment_day_and_ends_the_version_before():
    of = sheet(HALF_GAS | {"months": [1, 5]}, window={"year": -1})
    ends = [adjust(of, day, IndexData(single("G", "2025", 100))).valid_to for day in (DAY, date(2026, 5, 1))]
    assert list(map(str, ends)) == ["2026-04-30", "2026-12-31"]


def test_a_chained_clause_goes_on_from_its_own_last_day():
    wages = single("L", "2024-Q4", 100) + single("L", "2025-Q4", 110) + single("L", "2026-Q2", 121)
    of = two_cadences(chained=True)
    published(of, DAY, GAS_QUARTERS + wages)
    published(of, APRIL, GAS_QUARTERS)
    assert published(of, JULY, GAS_QUARTERS + wages)["capacity.1"] == "121.00"
    assert of.versions[-1].factors["capacity"] == Decimal("1.21")


def test_a_price_that_was_kept_lower_is_remembered_while_its_clause_rests():
    of = two_cadences()
    published(of, DAY, GAS_QUARTERS + single("L", "2025-Q4", 110), keep={"capacity.1": Decimal(101)})
    published(of, APRIL, GAS_QUARTERS)
    assert published(of, JULY, GAS_QUARTERS + single("L", "2026-Q2", 120))["capacity.2"] == "60.00"  # 55 × 120 / 110
    assert audit(of) == []


def test_a_version_that_starts_inside_a_month_leaves_a_chained_clause_its_means():
    of = sheet(HALF_GAS | {"chained": True})
    first = dict(of.versions[0])
    levy = {"valid_from": date(2025, 7, 15), "charges": [charge("levy", "0.50", "ct/kWh")]}
    of.versions[:] = [PriceVersion(**first | {"valid_to": date(2025, 7, 14)}), PriceVersion(**first | levy)]
    new = published(of, DAY, monthly("G", 2024, 125) + monthly("G", 2025, 150))
    assert new == {"capacity.1": "365.00", "energy.1": "121.00", "levy.1": "0.50"}  # 110 × (0.5 + 0.5 × 150/125)


@pytest.mark.parametrize(("year", "price"), [(-1, "110.00"), (0, "120.00")])
def test_a_window_of_a_year_is_counted_from_that_of_the_new_prices(year, price):
    values = monthly("G", 2025, 120) + monthly("G", 2026, 140)
    assert prices(sheet(months=[7], window={"year": year}), values, day=JULY) == [price]


@pytest.mark.parametrize("window", [{}, {"months": 3}, {"year": 0, "lag": 0}, {"year": 0, "months": 3, "lag": 0}])
def test_a_window_is_of_months_or_of_a_year(window):
    with pytest.raises(Refusal, match="either months and lag, or a year"):
        checked(Sheet, **sheet().model_dump() | {"adjustment": sheet().adjustment.model_dump() | {"window": window}})


def test_months_and_quarters_weigh_as_the_index_says():
    weighted = sheet(indices={"G": GAS | {"month_weights": [2, 2, 2, 0, 0, 0, 0, 0, 0, 1, 1, 1]}})
    quarters = [single("G", f"2025-Q{number}", value)[0] for number, value in enumerate((130, 1, 1, 100), start=1)]
    months = monthly("G", 2025, 130, months=range(1, 4)) + monthly("G", 2025, 100, months=range(4, 13))
    assert prices(weighted, quarters) == prices(weighted, months) == ["110.00"]  # a mean of (6 × 130 + 3 × 100) / 9


def test_each_term_is_rounded_before_they_are_added():
    clause = {"tables": ["energy"], "weights": {"G": "0.5", "L": "0.5"}}
    values = single("G", "2025", 101) + single("L", "2025", 101)
    assert prices(sheet(clause), values) == ["101.00"]
    assert prices(sheet(clause | {"term_places": 2}), values) == ["102.00"]  # 0.505 is 0.51, twice


def test_the_manuals_co2_price_is_that_of_the_year_itself():
    """Stadtroda published 0.01618 for 2024, when a tonne cost 45 EUR."""
    text = re.search(r"```toml\n(.*?)```", (ROOT / "docs/clerk/price-clauses.md").read_text(), re.DOTALL)[1]
    rules = tomllib.loads(text, parse_float=Decimal)["adjustment"]
    emissions = charge("emissions", "0.01079", "EUR/kWh", base="0.00899")
    of = Sheet(
        id="own",
        name="Own",
        versions=[version("2023-01-01", "2023-12-31", charges=[emissions])],
        adjustment=rules | {"clauses": rules["clauses"][-1:]},
    )
    assert prices(of, single("CO2", "2023", 30) + single("CO2", "2024", 45), day=date(2024, 1, 1)) == ["0.01618"]


def test_only_provisional_values_in_the_window_mark_an_adjustment():
    def adjusted(period):
        values = monthly("G", 2025, 120) + monthly("G", 2026, 120)
        marked = [value.model_copy(update={"provisional": value.period == period}) for value in values]
        return Adjustment.model_validate_json(adjust(sheet(), DAY, IndexData(marked)).adjustment.model_dump_json())

    [mean] = adjusted("2025-12").indices
    assert (mean.provisional, [note.code for note in mean.note_messages]) == (["2025-12"], ["index_provisional"])
    assert GERMAN.message(mean.note_messages[0]) == "vorläufig für Dezember 2025"
    assert not adjusted("2026-01").is_provisional


def test_a_proposal_that_was_stored_without_labels_equals_one_made_today():
    ismaning = shipped_sheets()["ismaning"]
    values = [
        IndexValue(series=symbol, period=f"{year}-Q{quarter}", value=year - 1900)
        for symbol in ismaning.adjustment.indices
        for year in range(2011, 2025)
        for quarter in range(1, 5)
    ]
    today = adjust(ismaning, date(2024, 10, 1), IndexData(values))
    added = {"moves": {"label", "tariff_label"}, "indices": {"provisional"}, "clauses": {"term_places"}}
    stored = today.model_dump_json(exclude={"adjustment": {name: {"__all__": new} for name, new in added.items()}})
    assert PriceVersion.model_validate_json(stored) == today
    assert today.factors.keys() == {"capacity", "energy", "meter"}
    paid = {move.key: move.is_supply_price for move in today.adjustment.moves}
    assert (paid["small.energy.1"], paid["flat.1"]) == (True, False)
