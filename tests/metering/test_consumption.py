from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from heatbill_contracts.customers import Contract, Meter
from heatbill_contracts.metering import MJ_PER, Reading
from heatbill_metering.consumption import boundaries, measure
from heatbill_metering.plausibility import Point
from heatbill_pricing.hold import Hold
from heatbill_pricing.seasons import seasonal
from tests.network import YEAR_2025

YEAR_ENDS = ["2024-12-31", "2025-12-31"]


def measured(readings, days=YEAR_ENDS, unit="kWh", **meter):
    parsed = [Reading(meter_id="m", read_at=at, value=value, unit=unit) for at, value in readings.items()]
    points = sorted(Point(each.read_at, each.value * MJ_PER[each.unit]) for each in parsed)
    return measure(Meter(meter_id="m", **meter), [date.fromisoformat(str(day)) for day in days], points, seasonal())


def kwh(*args, **options):
    return [register.kwh for register in measured(*args, **options).registers]


@pytest.mark.parametrize(("value", "unit"), [("36000", "MJ"), ("36", "GJ"), ("10", "mwh"), ("9999500", "Wh")])
def test_every_unit_comes_out_in_whole_kwh(value, unit):
    assert kwh({"2024-12-31": 0, "2025-12-31": value}, unit=unit) == [0, 10_000]


def test_the_nearest_reading_within_24_hours_serves_and_a_tie_goes_to_the_earlier():
    assert kwh({"2024-12-30": 5, "2025-01-01": 9, "2025-12-31T20:00": 90, "2026-01-01T03:00": 99}) == [5, 99]


def test_a_time_without_offset_is_berlin_time():
    assert kwh({"2024-12-31": 0, "2025-12-31T23:00Z": 7, "2025-12-31T23:30": 6}) == [0, 7]


def test_between_readings_the_register_follows_the_seasons():
    days = ["2024-12-31", "2025-01-31", "2025-06-30", "2025-12-31"]
    registers = measured({"2024-12-31": 0, "2025-12-31": 3_000}, days).registers
    assert [(each.kwh, each.source) for each in registers[1:3]] == [(510, "interpolated"), (1_750, "interpolated")]


def test_a_day_with_a_clock_change_spreads_its_weight_over_its_own_hours():
    # 30 March has 23 hours, so 12:30 is its middle. From there, 1.5 of 2.5 March days have passed by 31 March.
    days = ["2025-03-28", "2025-03-29", "2025-04-30"]
    assert kwh({"2025-03-27": 0, "2025-03-30T12:30": 2_500_000, "2025-04-30": 9_000_000}, days)[1] == 2_500_000
    at_noon = seasonal().at(Reading(meter_id="m", read_at="2025-03-30T12:30", value=0, unit="kWh").read_at)
    assert at_noon == (seasonal().at_end_of(date(2025, 3, 29)) + seasonal().at_end_of(date(2025, 3, 30))) / 2


def test_a_pool_meter_is_weighted_by_plain_days():
    assert kwh({"2024-12-31": 0, "2025-12-31": 3_650}, ["2024-12-31", "2025-01-31"], role="pool") == [0, 310]


def test_an_estimate_goes_by_the_two_years_before_the_last_reading():
    readings = {"2022-09-29": 0, "2023-09-30": 50_000, "2024-12-31": 63_000, "2025-09-30": 70_000}
    last = measured(readings).registers[-1]
    assert (last.kwh, last.source) == (73_600, "estimated")  # 20,000 in 2,000 per mille, and 360 to go


@pytest.mark.parametrize(
    ("values", "closing", "set_aside"),
    [
        ([8_000, 0, 8_012], 8_012, [0]),
        ([8_000, 99_999, 8_012], 8_012, [99_999]),
        ([8_000, 0, 8_005, 0, 8_012], 8_012, [0, 0]),
        ([8_000, 8_010, 8_005, 8_012], 8_012, [8_010, 8_005]),
    ],
)
def test_a_reading_out_of_line_is_set_aside_and_reported(values, closing, set_aside):
    days = ["2024-12-31", *(f"2025-0{month}-15" for month in range(1, len(values) - 1)), "2025-12-31"]
    meter = measured(dict(zip(days, values, strict=True)))
    assert (meter.registers[-1].kwh, [each.kwh for each in meter.set_aside]) == (closing, set_aside)


def test_neither_of_two_doubtful_readings_serves_a_boundary():
    readings = {"2024-12-31": 0, "2025-12-31": 1_100, "2026-01-01": 1_050, "2026-01-31": 1_170}
    assert kwh(readings) == [0, 1_000]


def test_a_register_that_wraps_at_a_known_maximum_is_unwrapped():
    assert kwh({"2024-12-31": 95_000, "2025-12-31": 4_000}, wraps_at_kwh=100_000) == [95_000, 104_000]


def test_a_fall_outside_the_supplied_days_does_not_matter():
    assert kwh({"2023-06-30": 900, "2024-12-31": 10, "2025-12-31": 20, "2026-01-05": 0}) == [10, 20]


@pytest.mark.parametrize(
    ("readings", "meter", "reason"),
    [
        ({}, {}, "no opening register"),
        ({"2025-01-02": 1, "2025-12-31": 2}, {}, "no opening register"),
        ({"2024-12-31": 0, "2025-01-31": 5}, {}, "too little history"),
        ({"2024-12-31": 9_000, "2025-12-31": 400}, {}, "runs backwards, from 9000 kWh on 2024-12-31 to 400"),
        ({"2024-12-31": 9_000, "2025-12-31": 400}, {"wraps_at_kwh": 100_000}, "runs backwards"),
        ({"2024-12-31": 10, "2025-06-30": 90, "2025-12-31": 15}, {"wraps_at_kwh": 100}, "runs backwards"),
        ({"2024-12-31": 8, "2025-02-01": 0, "2025-03-01": 0, "2025-12-31": 9}, {}, "runs backwards"),
        ({"2024-12-31": 8, "2025-09-30": 0}, {}, "run backwards"),
    ],
)
def test_a_register_that_cannot_be_told_is_held(readings, meter, reason):
    with pytest.raises(Hold, match=f"meter m .*{reason}"):
        measured(readings, **meter)


def exchanged(removed_on, installed_on):
    meters = [Meter(meter_id="old", removed_on=removed_on), Meter(meter_id="new", installed_on=installed_on)]
    days = boundaries(Contract.model_construct(meters=meters), YEAR_2025).values()
    return [(str(each[0]), str(each[-1])) for each in days]


def test_a_meter_counts_from_the_end_of_its_first_day_to_the_end_of_its_last():
    assert exchanged("2025-05-20", "2025-05-21") == [("2024-12-31", "2025-05-20"), ("2025-05-21", "2025-12-31")]
    assert exchanged("2024-12-31", "2024-12-31") == [("2024-12-31", "2025-12-31")]


def test_days_without_a_meter_are_held():
    with pytest.raises(Hold, match="no main meter on 2025-05-21"):
        exchanged("2025-05-20", "2025-06-20")


@given(st.dictionaries(st.integers(1, 364), st.integers(0, 10**6), max_size=30), st.sets(st.integers(1, 364)))
def test_whatever_was_read_registers_never_fall_and_extra_boundaries_change_no_total(values, cuts):
    eve = date(2024, 12, 31)
    readings = {eve + timedelta(day): value for day, value in values.items()} | {eve: 0, date(2025, 12, 31): 10**6}
    try:
        total = kwh(readings)
    except Hold:
        assert sorted(readings.values()) != [readings[day] for day in sorted(readings)]
    else:
        parts = kwh(readings, [eve + timedelta(day) for day in sorted(cuts | {0, 365})])
        assert parts == sorted(parts)
        assert [parts[0], parts[-1]] == total == [0, 10**6]
