import re
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from heatbill_contracts.values import ONE_DAY, Period, year_after
from heatbill_pricing.rounding import cents
from heatbill_pricing.seasons import seasonal
from heatbill_pricing.sheets import shipped_sheets
from tests.pricing.bills import bill

days = st.dates(date(2000, 1, 1), date(2050, 12, 31))


@st.composite
def bills(draw):
    sheet = draw(st.sampled_from(list(shipped_sheets().values())))
    in_year = st.dates(sheet.versions[0].valid_from, sheet.versions[0].valid_to)
    starts_on, ends_on = sorted(draw(st.tuples(in_year, in_year)))
    kw = st.decimals("0.1", 2000, places=1) | st.integers(1, 20)
    changes = [{"valid_from": day, "capacity_kw": draw(kw)} for day in draw(st.sets(in_year, max_size=3))]
    kwh = draw(st.integers(0, 3_000_000) | st.integers(0, 14_000))
    charges = bill(sheet, kwh, kw=draw(kw), meter_size=6, starts_on=starts_on, ends_on=ends_on, changes=changes)
    return charges, kwh, starts_on, ends_on


def on_a_calculator(calculation):
    """Keys in a line's text as its reader would."""
    text = re.sub(r" ct/kWh", "/100", calculation).replace(" EUR/MWh", "/1000").replace("×", "*")
    text = re.sub(r" (kWh|kW|EUR[/\w]*)", "", text)
    return eval(re.sub(r"[\d.]+", r"Fraction('\g<0>')", text), {"Fraction": Fraction})


@given(st.decimals(-(10**9), 10**9, places=5))
def test_rounding_is_half_away_from_zero(amount):
    assert cents(amount) == amount.quantize(Decimal("0.01"), ROUND_HALF_UP)


@given(bills())
def test_a_calculator_gets_every_line_from_its_text(example):
    for line in example[0].lines:
        assert -Fraction(1, 200) < Fraction(line.net) - on_a_calculator(line.calculation) <= Fraction(1, 200)


@given(bills())
def test_every_kwh_and_every_day_is_billed_once(example):
    charges, kwh, starts_on, ends_on = example
    assert sum(line.parts[0].quantity for line in charges.lines if line.component == "energy") == kwh
    spans = [(line.first_day, line.last_day) for line in charges.lines if line.component == "capacity"]
    assert [first for first, _ in spans] == [starts_on] + [last + ONE_DAY for _, last in spans[:-1]]
    assert spans[-1][1] == ends_on


@given(bills())
def test_the_totals_add_up_and_no_qualifying_tariff_is_cheaper(example):
    charges = example[0]
    assert sum(line.net for line in charges.lines) == charges.net == charges.gross - charges.vat
    assert abs(charges.vat - sum(line.net * line.vat_percent / 100 for line in charges.lines)) <= Decimal("0.01")
    [chosen] = [each for each in charges.comparison if each.chosen]
    cheapest = min(each.net for each in charges.comparison if each.net is not None)
    assert charges.net == chosen.net
    assert chosen.net == cheapest or chosen.reason == "the sheet prescribes it"


@given(days, st.integers(0, 900), st.integers(1, 900))
def test_the_weights_of_adjoining_spans_add_up(first, some, more):
    middle, last, weight = first + timedelta(some), first + timedelta(some + more), seasonal().weight
    assert weight(first, middle) + weight(middle + ONE_DAY, last) == weight(first, last) > 0


@given(days)
def test_twelve_months_have_366_days_just_when_they_hold_a_29_february(first):
    year = Period(first_day=first, last_day=year_after(first) - ONE_DAY)
    leap_days = sum(f"{first + timedelta(n):%m%d}" == "0229" for n in range(year.days))
    assert year.days == year.year_days == 365 + leap_days
    assert seasonal().weight(first.replace(day=1), year_after(first.replace(day=1)) - ONE_DAY) == 1000


@given(st.decimals(min_value=-(10**9), max_value=10**9, places=6))
def test_the_quick_way_to_cents_is_the_exact_one(amount):
    assert str(cents(amount)) == str(cents(Fraction(amount)))
