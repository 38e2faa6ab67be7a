"""A bill's credit notes never take back more net or VAT than it charged, at any rate."""

from datetime import date
from decimal import Decimal
from itertools import pairwise

import pytest
from hypothesis import given, seed
from hypothesis import strategies as st

from heatbill_billing.correction_warnings import reaching_back
from heatbill_contracts.billing import not_credited
from heatbill_contracts.problems import Refusal
from heatbill_pricing.rounding import cents
from tests.accounting.events import credit_of, invoice

TWO_RATES = invoice("1", [("energy", "300.00", 7), ("energy", "100.00", 19)], {7: "21.00", 19: "19.00"})


def by_rate(totals):
    return {int(total.percent): (str(total.net), str(total.vat)) for total in totals}


def one_by_one(bill, *nets):
    notes = []
    for net in nets:
        notes.append(credit_of(bill, "2", {"net": net}, earlier=notes))
    return notes


def test_three_lines_credited_one_by_one_give_back_exactly_the_vat_that_was_charged():
    bill = invoice("1", [("one_off", "10.03", 19)] * 3, {19: "5.72"})
    assert [str(note.vat) for note in one_by_one(bill, "10.03", "10.03", "10.03")] == ["1.91", "1.91", "1.90"]


def test_without_a_rate_all_rates_are_credited_in_proportion():
    note = credit_of(TWO_RATES, "2", {"net": "40.00"})
    assert by_rate(note.vat_totals) == {7: ("30.00", "2.10"), 19: ("10.00", "1.90")}


def test_a_line_with_its_own_rate_is_served_before_those_that_share():
    note = credit_of(TWO_RATES, "2", {"net": "300.00"}, {"net": "100.00", "vat_percent": "19.0"})
    assert by_rate(note.vat_totals) == by_rate(TWO_RATES.vat_totals)


def test_a_rate_that_the_bill_gives_back_is_not_credited_and_lowers_the_limit():
    bill = invoice("1", [("energy", "-30.00", 7), ("energy", "100.00", 19)], {7: "-2.10", 19: "19.00"})
    assert by_rate(credit_of(bill, "2", {"net": "70.00"}).vat_totals) == {19: ("70.00", "13.30")}
    with pytest.raises(Refusal):
        credit_of(bill, "2", {"net": "70.01"})


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ({"net": "400.01"}, "credit_exceeds_bill"),
        ({"net": "100.01", "vat_percent": 19}, "credit_exceeds_rate"),
        ({"net": "1.00", "vat_percent": 16}, "credit_at_other_rate"),
    ],
)
def test_more_than_was_charged_is_refused(line, code):
    with pytest.raises(Refusal) as refused:
        credit_of(TWO_RATES, "2", line)
    assert refused.value.message.code == code


@seed(1)
@given(st.lists(st.integers(1, 2_000), min_size=3, max_size=3), st.sets(st.integers(1, 6_000), max_size=12))
def test_however_a_bill_is_credited_in_parts_nothing_is_left_and_never_less(net_cents, cuts):
    nets = {rate: Decimal(net).scaleb(-2) for rate, net in zip((0, 7, 19), net_cents, strict=True)}
    taxes = {rate: cents(net, rate, 100) for rate, net in nets.items()}
    bill = invoice("1", [("energy", net, rate) for rate, net in nets.items()], taxes)
    marks = [0, *sorted(cut for cut in cuts if cut < sum(net_cents)), sum(net_cents)]
    parts = [Decimal(end - start).scaleb(-2) for start, end in pairwise(marks)]

    notes = one_by_one(bill, *parts)

    assert [note.net for note in notes] == parts
    assert all(total.net > 0 and total.vat >= 0 for note in notes for total in note.vat_totals)
    assert all(left.net == left.vat == 0 for left in not_credited(bill, notes))


def test_only_heat_from_more_than_two_years_ago_is_warned_of():
    assert reaching_back(TWO_RATES, date(2027, 1, 1)) == []
    assert [warning.code for warning in reaching_back(TWO_RATES, date(2027, 1, 2))] == ["correction_over_two_years"]
    assert reaching_back(TWO_RATES.model_copy(update={"kind": "one_off"}), date(2027, 1, 2)) == []
