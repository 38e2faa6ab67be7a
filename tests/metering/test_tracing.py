"""A bill's registers lead back to real readings (§ 33 MessEG)."""

from datetime import date, timedelta
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from heatbill_billing.registers import from_day
from heatbill_contracts.customers import Meter
from heatbill_contracts.meter_statement import statement_of
from heatbill_contracts.metering import LEVEL_PER, LITRES_PER, Reading
from heatbill_metering.consumption import measure, measure_water
from heatbill_metering.plausibility import Point
from heatbill_pricing.seasons import seasonal

DAYS = [date(2024, 12, 31), date(2025, 6, 30), date(2025, 12, 31)]


def points(readings, unit):
    parsed = [Reading(meter_id="m", read_at=at, value=value, unit=unit) for at, value in readings.items()]
    return [Point(read.read_at, read.value * LEVEL_PER[unit], False, unit in LITRES_PER, unit) for read in parsed]


def measured(readings, unit="kWh", **meter):
    return measure(Meter(meter_id="m", **meter), DAYS, points(readings, unit), seasonal())


def rows(meter):
    return [(str(row.day), row.how, row.count) for row in statement_of(meter).rows]


def test_real_readings_stand_among_the_registers_with_the_arithmetic():
    meter = measured({"2024-12-12": 49_640, "2026-01-08": 70_413})
    assert [row for row in rows(meter) if row[1] == "read"] == [
        ("2024-12-12", "read", 49_640),
        ("2026-01-08", "read", 70_413),
    ]
    # 19/31 × 160, and that + 1,000 + 8/31 × 170
    opening, closing = statement_of(meter).notes
    assert "49640 + (70413 − 49640) × 98.065 / 1141.935 = 51424 kWh" in opening
    assert "× 1098.065 / 1141.935 = 69615 kWh" in closing


def test_readings_at_the_days_ends_are_not_said_twice():
    meter = measured({"2024-12-31": 0, "2025-06-30": 5, "2025-12-31": 9})
    assert (meter.readings, meter.derivations) == ([], [])
    assert len(rows(measured({"2024-12-31": 0, "2025-12-31": 9}))) == len(DAYS)


def test_a_reading_near_the_days_end_keeps_its_real_time_and_its_unit():
    meter = measured({"2025-01-01T03:00": 36, "2025-12-31": 72}, "GJ")
    assert rows(meter)[0] == ("2024-12-31", "read on 2025-01-01 03:00: 36 GJ", 10_000)
    assert rows(meter)[-1] == ("2025-12-31", "read: 72 GJ", 20_000)


def test_a_wrapped_meter_shows_what_its_display_showed():
    meter = measured({"2024-12-31": 95_000, "2025-12-31": 4_000}, wraps_at_kwh=100_000)
    assert rows(meter)[-1] == ("2025-12-31", "read: 4000 kWh", 104_000)
    assert [note.code for note in statement_of(meter).notes] == ["statement_wrapped"]


def test_an_estimate_shows_both_readings_that_give_its_rate():
    meter = measured({"2023-12-31": 1_000, "2024-12-31": 11_000})
    assert rows(meter)[0] == ("2023-12-31", "read", 1_000)
    assert "1000 + (11000 − 1000) × 2000 / 1000 = 21000 kWh" in statement_of(meter).notes[0]


def test_water_goes_by_days_and_a_clerks_estimate_is_no_reading():
    meter, read = Meter(meter_id="w", role="hot_water"), points({"2024-12-21": 0, "2025-12-31": 75}, "m³")
    assert "0.000 + (75.000 − 0.000) × 10 / 375 = 2.000 m³" in statement_of(measure_water(meter, DAYS, read)).notes[0]
    estimate = statement_of(measure_water(meter, DAYS, read, is_estimate=True))
    assert not any(row.is_read for row in estimate.rows)
    assert [note.code for note in estimate.notes] == ["statement_of_estimate"]


def test_the_bill_after_an_interim_one_drops_the_readings_that_only_that_rested_on():
    meter = measured({"2024-12-12": 0, "2025-03-01": 4_000, "2025-06-30": 6_000, "2026-01-08": 11_000})
    [rest] = from_day(date(2025, 7, 1), [meter], {("m", date(2025, 6, 30)): 6_000})
    assert [reading.count for reading in rest.readings] == [6_000, 11_000]
    assert [derivation.day for derivation in rest.derivations] == [date(2025, 12, 31)]
    assert len(statement_of(rest).notes) == 1


@settings(max_examples=30, derandomize=True)
@given(st.integers(2, 300), st.integers(-200, 200).filter(lambda days: abs(days) > 1), st.integers(0, 200_000))
def test_a_calculator_comes_to_each_computed_register(days_before, days_after, kwh):
    meter = measured({DAYS[0] - timedelta(days_before): 500, DAYS[-1] + timedelta(days_after): 500 + kwh})
    for note, register in zip(statement_of(meter).notes, (meter.registers[0], meter.registers[-1]), strict=True):
        start, end, weight, between = (
            Decimal(note.params[name]) for name in ("start", "end", "weight", "weight_between")
        )
        assert abs(start + (end - start) * weight / between - register.kwh) <= 1
